// Requests to the server's routes.
import { tabId } from "../core/storage.mjs";

export const dashConfig = JSON.parse(document.getElementById("_dash-config")?.textContent ?? "{}");

export class Unreachable extends Error {}

/** Sent with every request. */
export const pageHeaders = { "Conneeg-Tab": tabId };

let standIn = null;
/** A published page has no server, and answers for itself. */
export const answerWith = (answer) => (standIn = answer);

export async function request(method, path, body, signal) {
  if (standIn) return standIn(path, body);
  const isJson = body !== undefined && !(body instanceof Blob);
  let response;
  try {
    response = await fetch(`${dashConfig.requests_pathname_prefix}api/${path}`, {
      method,
      signal,
      body: isJson ? JSON.stringify(body) : body,
      headers: { ...pageHeaders, ...(isJson && { "Content-Type": "application/json" }) },
    });
    if (response.ok) {
      const isBinary = response.headers.get("Content-Type") === "application/octet-stream";
      return await (isBinary ? response.arrayBuffer() : response.json());
    }
  } catch (error) {
    throw signal?.aborted ? error : new Unreachable("The server cannot be reached. Trying again…");
  }
  const reason = (await response.json().catch(() => ({}))).error;
  const isPassing = !reason && [502, 503, 504].includes(response.status);
  if (isPassing) throw new Unreachable("The server does not answer. Trying again…");
  throw Object.assign(new Error(reason ?? `The server refused this (status ${response.status}).`), { status: response.status });
}

/** The numbers of an array that the server packed as Plotly does. */
export const unpack = ({ bdata }) => new Float32Array(fromBase64(bdata).buffer);

export function fromBase64(encoded) {
  const text = atob(encoded);
  const bytes = new Uint8Array(text.length);
  for (let index = 0; index < text.length; index++) bytes[index] = text.charCodeAt(index);
  return bytes;
}

export const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

/** Repeats a request for as long as the server cannot be reached. */
export async function persistently(ask, onWaiting) {
  for (;;) {
    try {
      return await ask();
    } catch (error) {
      if (!(error instanceof Unreachable)) throw error;
      onWaiting?.(error);
      await pause(1000);
    }
  }
}
