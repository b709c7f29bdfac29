// Runs the built dx again and again, each time with a new environment and a new folder.
const { dirname, join } = require('node:path');

process.setMaxListeners(0);
process.stdout.setMaxListeners(0);
process.stderr.setMaxListeners(0);

process.on('message', ({ script, args, cwd, env, mark }) => {
  for (const name of Object.keys(process.env)) delete process.env[name];
  Object.assign(process.env, env);
  process.chdir(cwd);
  process.argv = [process.execPath, script, ...args];
  process.exitCode = 0;
  // A command has ended when a process of its own would: once nothing is left to wait for.
  process.channel.unref();
  process.once('beforeExit', () => {
    process.channel.ref();
    process.chdir('/');
    process.stdout.write(`${mark}${process.exitCode}\n`);
    process.stderr.write(`${mark}\n`);
  });
  const dist = join(dirname(script), '../dist');
  require(join(dist, 'main.js')).main(script, require(join(dist, 'package.json')));
});
