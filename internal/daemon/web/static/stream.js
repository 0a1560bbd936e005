// Reads the server-sent events with fetch, since EventSource hides why a request was refused.

/** @import { Update } from "./types.js" */

/** The daemon sends twice a second, so this much silence means that it hangs or the network is down. */
const SILENCE_MS = 5000;
const RETRY_MS = 1000;

/**
 * @typedef {object} Listener
 * @property {(update: Update, first: boolean) => void} update `first` marks a new connection.
 * @property {(cause: string) => void} lost
 */

class Refusal extends Error {}

/**
 * Follows the node, reconnecting for as long as it takes, until `stop` is aborted.
 * @param {Listener} listener
 * @param {AbortSignal} stop
 */
export async function follow(listener, stop) {
  while (!stop.aborted) {
    const cause = await connect(listener, stop);
    if (stop.aborted) return;
    listener.lost(cause);
    await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
  }
}

/**
 * @param {Listener} listener
 * @param {AbortSignal} stop
 * @returns {Promise<string>} why the connection ended
 */
async function connect(listener, stop) {
  const request = new AbortController();
  const hangUp = () => request.abort();
  stop.addEventListener("abort", hangUp);
  let watchdog = setTimeout(hangUp, SILENCE_MS);
  const alive = () => {
    clearTimeout(watchdog);
    watchdog = setTimeout(hangUp, SILENCE_MS);
  };
  try {
    const response = await fetch("events", { signal: request.signal });
    if (!response.ok || !response.body) throw new Refusal((await response.text()).trim().slice(0, 200));
    let first = true;
    for await (const data of events(response.body, alive)) {
      listener.update(JSON.parse(data), first);
      first = false;
    }
  } catch (error) {
    if (error instanceof Refusal) return `The request was refused: ${error.message}`;
    if (request.signal.aborted) return "The daemon is not answering";
    console.debug(error);
  } finally {
    clearTimeout(watchdog);
    stop.removeEventListener("abort", hangUp);
    hangUp();
  }
  return "The daemon has gone";
}

/**
 * Yields the data of each event, which the daemon always writes on one line.
 * @param {ReadableStream<Uint8Array>} body
 * @param {() => void} alive called whenever bytes arrive
 */
async function* events(body, alive) {
  const reader = body.getReader();
  const decoder = new TextDecoder();
  let partial = "";
  for (;;) {
    const { done, value } = await reader.read();
    if (done) return;
    alive();
    const lines = (partial + decoder.decode(value, { stream: true })).split("\n");
    partial = lines.pop() ?? "";
    for (const line of lines) {
      if (line.startsWith("data: ")) yield line.slice("data: ".length);
    }
  }
}
