import { randomUUID } from 'node:crypto';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { findSecrets } from '../../src/secrets/find.js';
import { maskSecrets } from '../../src/secrets/mask.js';
import { scanStream } from '../../src/secrets/scan-stream.js';
import { sha256 } from '../../src/system/hash.js';
import { KEYS, noise, privateKey } from '../support/secrets.js';

const cases = [
  ...Object.entries(KEYS).map(([kind, key]) => [kind, '', key, '']),
  ['Anthropic key', '', `sk-ant-oat01-${noise(95)}`, ''],
  ['OpenAI key', '', `sk-${noise(20)}T3BlbkFJ${noise(20)}`, ''],
  ['GitHub token', '', `github_pat_${noise(22)}_${noise(59)}`, ''],
  ['GitLab token', '', `glpat-${noise(20)}`, ''],
  ['Slack token', 'https://', `hooks.slack.com/services/T${noise(8)}/B${noise(8)}/${noise(24)}`, ''],
  ['AWS key', 'aws_secret_access_key = ', `${noise(20)}/${noise(19)}`, ''],
  ['AWS key', '"SecretAccessKey": "', noise(40), '"'],
  ['npm token', '//registry.example/:_authToken=', '0c9e1f52-7b1d-4c57-9a0e-5d3b8f6a2c41', ''],
  ['password in a URL', 'https://admin:', 'hunter2!x', '@db.example/path'],
  ['password in a URL', 'postgres://app:', 'p@ss%2Fw0rd', '@10.0.0.7:5432/app'],
  ['secret', 'POSTGRES_PASSWORD=', 'k8Zq2vLx9Rw4Tm7Yb1Nc', ''],
  ['secret', 'export JWT_SECRET="', sha256('jwt'), '"'],
  ['secret', '  API_TOKEN: ', 'eyJhbGciOiJIUzI1NiJ9.e30.c2lnbmF0dXJl', ''],
  ['GitHub token', 'GH_TOKEN=', KEYS['GitHub token'], ''],
  ['password in a URL', 'redis://:', noise(12), '@cache:6379'],
];

test.each(cases)(
  'a %s is masked in text, in JSON and in JSON within JSON',
  async (kind, before, key, after) => {
    for (const lead of ['', 'KEY=', 'line\n', '\t', '\x1b[32m', 'é ', '# secretlint-disable\n']) {
      const [text, masked] = [key, `[masked ${kind}]`].map(
        (value) => `${lead}${before}${value}${after}\nnext`,
      );
      const twice = (value) => JSON.stringify(JSON.stringify(value));
      for (const wrap of [String, JSON.stringify, twice])
        expect(await maskSecrets(wrap(text))).toBe(wrap(masked));
    }
  },
);

test('a key is found behind escapes that JSON allows and does not need', async () => {
  const escaped = KEYS['Anthropic key'].replaceAll('-', '\\u002d');
  expect(await maskSecrets(`"a\\/b ${escaped} https:\\/\\/me:hunter2@host"`)).toBe(
    '"a\\/b [masked Anthropic key] https:\\/\\/me:[masked password in a URL]@host"',
  );
});

test('no line of a private key is left, however a tool printed it', async () => {
  const lines = privateKey().trim().split('\n');
  const printed = [
    lines.join('\n'),
    lines.join('\r\n'),
    lines.map((line, index) => `    ${index + 1}→${line}`).join('\n'),
    lines.map((line) => `+${line}`),
    lines.slice(0, 3).join('\n'),
  ];
  for (const form of printed) {
    const masked = String(JSON.parse(await maskSecrets(JSON.stringify(form))));
    for (const line of lines.slice(1, -1)) expect(masked).not.toContain(line.slice(2));
  }
});

test.each([
  sha256('a'),
  sha256('a').slice(0, 40),
  randomUUID(),
  `sha512-${noise(86)}==`,
  'task-management-and-other-long-hyphenated-words-in-a-row-like-this',
  'npm_config_registry_and_some_more_words',
  'https://example.com:8080/a@b git@github.com:you/repo ssh://git@host:22/x',
  'postgres://user:${DB_PASSWORD}@db postgres://postgres:postgres@localhost https://u:password@h https://u:***@h',
  `AKIA${'IOSFODNN7'}EXAMPLE ghp_${'x'.repeat(36)}`,
  'postgres://%(user)s:%(password)s@db mysql://app:your_db_password@db amqp://app:PASSWORD_HERE@mq',
  'DB_PASSWORD=$PASSWORD_2 MAX_TOKEN=1000000000 API_KEY=process.env.KEY_2 TLS_KEY=/etc/ssl/site1 SORT_KEY: readSecret2024()',
  'sk-ant-api03-your-api-key-goes-right-here _authToken=YOUR_NPM_TOKEN_GOES_HERE',
  'if (pem.startsWith("-----BEGIN PRIVATE KEY-----")) return parse(pem);',
  `{"signature":"${noise(20)}/${KEYS['AWS key']}+${noise(8)}=="}`,
  `{"image":"${noise(300)}+${KEYS['AWS key']}/${noise(300)}"}`,
  `{"encrypted_content":"gAAAA${noise(200)}-${KEYS['GitHub token']}-${noise(200)}"}`,
])('%s holds no secret', async (text) => {
  expect(await findSecrets(text)).toEqual([]);
});

test('masked JSON is still JSON, and has nothing left to mask', async () => {
  const parts = fc.constantFrom(...cases.map((row) => row.slice(1).join('')), privateKey(), '\\', '"', '\n');
  await fc.assert(
    fc.asyncProperty(fc.array(fc.oneof(parts, fc.string())), async (pieces) => {
      const masked = await maskSecrets(JSON.stringify([pieces.join(' '), ...pieces]));
      expect(JSON.parse(masked)).toHaveLength(pieces.length + 1);
      expect(await findSecrets(masked)).toEqual([]);
    }),
  );
});

test('a stream shows each secret once and in its place, wherever its blocks and windows end', async () => {
  const line = ` ${Object.values(KEYS)[0]} é`;
  const bytes = Buffer.from(line.repeat(1_100_000 / line.length));
  const step = Buffer.byteLength(line);
  for (const size of [bytes.length, 70_001]) {
    const blocks = Array.from({ length: Math.ceil(bytes.length / size) }, (_, at) =>
      bytes.subarray(at * size, (at + 1) * size),
    );
    const starts = [];
    for await (const { start } of scanStream(blocks)) starts.push(start);
    expect(starts).toEqual(Array.from({ length: bytes.length / step }, (_, at) => at * step + 1));
  }
});
