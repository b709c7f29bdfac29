import { DATA_FOLDER } from '../page-data.js';

/** An exported page holds its one session in itself. */
export const isExport = document.querySelector('#data-session') !== null;

/** A shared page also holds that session as `dx import` takes it. */
export const isShare = document.querySelector('#data-share') !== null;

/** True if that session comes with its unfinished work. */
export const sharesCode =
  (document.querySelector('#data-share-code')?.textContent?.length ?? 0) > '""'.length;

function unpack<T>(base64: string): Promise<T> {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream('gzip'))).json();
}

function readScript<T>(path: string): Promise<T | undefined> {
  return new Promise((resolve) => {
    const script = document.createElement('script');
    const finish = (event: Event): void => {
      script.remove();
      const value = event instanceof CustomEvent ? event.detail : undefined;
      resolve(value?.gzip ? unpack(value.gzip) : value);
    };
    for (const type of ['data', 'load', 'error']) script.addEventListener(type, finish);
    script.src = `${DATA_FOLDER}/${path}.js`;
    document.head.append(script);
  });
}

/** A value that the builder wrote; undefined if it is not there. */
export async function load<T>(folder: string, name: string): Promise<T | undefined> {
  if (!isExport) return readScript(`${folder}/${name}`);
  const text = document.getElementById(`data-${name}`)?.textContent;
  return text ? JSON.parse(text) : undefined;
}
