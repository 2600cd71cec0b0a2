// Sends files in chunks. After a dropped connection, or a reload, it goes on from what the server has.
import { persistently, request } from "./api.mjs";

const CHUNK_BYTES = 8 << 20;

/** `files` are {path, file}. Resolves to the recording's address. */
export async function upload(files, { signal, onProgress, onWaiting }) {
  const ask = (method, path, body) => persistently(() => request(method, `uploads${path}`, body, signal), onWaiting);
  const memo = `upload ${checksum(JSON.stringify(files.map(({ path, file }) => [path, file.size, file.lastModified])))}`;
  let id = localStorage.getItem(memo);
  const known = id ? await ask("GET", `/${id}`).catch(() => ({})) : {};
  if (known.address) {
    localStorage.removeItem(memo);
    return known.address;
  }
  let { received } = known;
  if (!received) {
    ({ id } = await ask("POST", "", { files: files.map(({ path, file }) => [path, file.size]) }));
    received = files.map(() => 0);
    localStorage.setItem(memo, id);
  }
  signal.addEventListener("abort", () => {
    localStorage.removeItem(memo);
    persistently(() => request("DELETE", `uploads/${id}`)).catch(() => {});
  });
  const total = files.reduce((sum, { file }) => sum + file.size, 0);
  const report = () => onProgress(received.reduce((sum, bytes) => sum + bytes, 0), total);
  for (const [index, { path, file }] of files.entries()) {
    for (report(); received[index] < file.size; report()) {
      const chunk = await readChunk(path, file, received[index]);
      received[index] = (await ask("PUT", `/${id}/${index}/${received[index]}`, chunk)).received;
    }
  }
  const { address } = await ask("POST", `/${id}/finish`);
  localStorage.removeItem(memo);
  return address;
}

/** Tried before sending, or a file that has gone would look like a server that is down. */
async function readChunk(path, file, offset) {
  const chunk = file.slice(offset, offset + CHUNK_BYTES);
  try {
    await chunk.slice(0, 1).arrayBuffer();
  } catch {
    throw new Error(`${path} was changed or removed during the upload. Drop it again.`);
  }
  return chunk;
}

/** Keeps file names, which may name a patient, out of the browser's storage. */
function checksum(text) {
  let hash = 0xcbf29ce484222325n;
  for (const character of text) hash = BigInt.asUintN(64, (hash ^ BigInt(character.codePointAt(0))) * 0x100000001b3n);
  return hash.toString(16);
}
