// Requests to the server, with types.
import * as untyped from "../modules/api.mjs";

/** @type {(method: string, path: string, body?: unknown, signal?: AbortSignal) => Promise<any>} */
export const request = untyped.request;

/** @type {<Answer>(ask: () => Promise<Answer>) => Promise<Answer>} */
export const persistently = (ask) => untyped.persistently(ask, undefined);

/** The address of one of the application's pages. @type {(path: string) => string} */
export const address = (path) => untyped.dashConfig.requests_pathname_prefix + path;

/** Why a change was not stored. @type {(error: unknown) => string} */
export const reasonOf = (error) =>
  error instanceof untyped.Unreachable
    ? "The server cannot be reached, so this is not stored. Try again."
    : /** @type {Error} */ (error).message;

/** @type {Record<string, string>} */
export const pageHeaders = untyped.pageHeaders;

export const { answerWith, fromBase64, pause, Unreachable, unpack } = untyped;
