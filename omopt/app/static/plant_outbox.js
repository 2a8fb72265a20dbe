// A plant's changes on their way to the server, in order. Until it has them, they are also in the browser's
// storage, so they outlast this page and that server. The server knows each by its id, and makes it once.
import { NO_ANSWER, ask, showProblem } from "./app.js";

const PAUSE = 1500; // milliseconds, before it tries again
const MOST_KEPT_ALIVE = 16000; // characters; a browser sends only so much for a page that has closed
const WORTH_WAITING_FOR = [403, 404]; // the app has a new token, or the file is away
const KEPT = "Your latest changes are not saved yet. This browser keeps them, and sends them when it can.";
const trouble = document.getElementById("trouble");

export class Outbox {
  waiting = [];
  #editor;
  #show;
  #prefix;
  #key;
  #work = Promise.resolve();

  constructor(editor, show) {
    this.#editor = editor;
    this.#show = show;
    this.#prefix = `omopt plant ${editor.dataset.path}\n`;
    this.#key = `${this.#prefix}${Date.now()} ${crypto.randomUUID()}`;
  }

  send(change) {
    this.waiting.push({ id: crypto.randomUUID(), seen: this.#editor.dataset.version, ...change });
    this.#store();
    return this.#inTurn(async () => {
      const count = this.waiting.length;
      if (!count) return;
      const html = await this.#deliver(this.#letter());
      this.waiting.splice(0, count);
      if (html) this.#show(html);
      this.#store();
    });
  }

  // Resolves once the server has answered all.
  sent() {
    return this.#work;
  }

  sendAtOnce() {
    if (this.waiting.length) this.#post(this.#letter()).catch(() => {});
  }

  // Those of a page that closed before it had an answer.
  sendLeftovers() {
    return this.#inTurn(async () => {
      const keys = Object.keys(storage() ?? {}).filter((key) => key.startsWith(this.#prefix));
      for (const key of keys.filter((each) => each !== this.#key).sort()) {
        const letter = storage().getItem(key);
        const html = letter && (await this.#deliver(letter));
        storage().removeItem(key);
        if (html) this.#show(html);
      }
    });
  }

  // Shows the latest, unless the user has begun a change to what the page has.
  look(isTyping) {
    return this.#inTurn(async () => {
      if (this.waiting.length) return;
      const response = await this.#post(this.#letter()).catch(() => null);
      const html = response?.ok && (await response.text());
      if (html && !this.waiting.length && !isTyping()) this.#show(html, { isLook: true });
    });
  }

  #inTurn(task) {
    this.#work = this.#work.then(task).catch(reportError);
    return this.#work;
  }

  #letter() {
    return JSON.stringify({ version: this.#editor.dataset.version, changes: this.waiting });
  }

  #store() {
    document.body.classList.toggle("sending", this.waiting.length > 0);
    try {
      if (this.waiting.length) storage()?.setItem(this.#key, this.#letter());
      else storage()?.removeItem(this.#key);
    } catch {
      // The storage is full. The changes are sent all the same.
    }
  }

  #post(body) {
    const headers = { "Content-Type": "application/json" };
    const keepalive = body.length < MOST_KEPT_ALIVE;
    return ask(this.#editor.dataset.address, { method: "POST", body, headers, keepalive });
  }

  // It tries until the server takes the letter or refuses it, and gives the editor's new content, if any.
  async #deliver(letter) {
    for (;;) {
      let reason = NO_ANSWER;
      try {
        const response = await this.#post(letter);
        const text = await response.text();
        if (response.ok) {
          document.body.classList.remove("unsent");
          trouble.replaceChildren();
          return text;
        }
        reason = new DOMParser().parseFromString(text, "text/html").body.textContent.trim();
        if (!WORTH_WAITING_FOR.includes(response.status)) {
          document.body.classList.add("unsent");
          this.#editor.inert = true; // it shows what the server does not have
          return showProblem(`${reason} The last change was not made. Load this page again.`);
        }
      } catch {
        // There is no server.
      }
      document.body.classList.add("unsent");
      if (trouble.textContent !== `${reason} ${KEPT}`) showProblem(`${reason} ${KEPT}`);
      await new Promise((resume) => setTimeout(resume, PAUSE));
    }
  }
}

function storage() {
  try {
    return localStorage;
  } catch {
    return null; // the browser forbids it
  }
}
