// The way to the robot: one WebSocket to the console, which relays docs/protocol.md.

const SILENT_AFTER_MS = 1000;
const ANSWER_WITHIN_MS = 4000;
const RECONNECT_AFTER_MS = 1000;
const BUSY_RETRIES = 4;

const refusal = (fields) => Object.assign(new Error(fields.message), fields);

/** Moves the token out of the address bar, where it would be seen and bookmarked. */
function takeToken() {
  const given = new URLSearchParams(location.hash.slice(1)).get("token");
  if (given) sessionStorage.setItem("token", given);
  history.replaceState(null, "", location.pathname);
  return sessionStorage.getItem("token")?.replace(/[^\w-]/g, "") || "none";
}

export class Link {
  /** The robot's answer to `hello`, and its latest status. */
  about = null;
  status = null;
  /** Null while telemetry flows. Otherwise a `title` and a `why`. */
  trouble = { title: "Connecting", why: "Waiting for the robot." };

  #listeners = new Map();
  #waiting = new Map();
  #number = 0;
  #socket = null;
  #heard = null;
  #statusAt = -Infinity;

  /** A topic; `hello` for each new connection to a robot; or `change` for `status` or `trouble`. */
  on(name, listener) {
    this.#listeners.set(name, [...(this.#listeners.get(name) ?? []), listener]);
  }

  get mayCommand() {
    return !this.trouble && this.about.role === "operator";
  }

  get silent() {
    return performance.now() - this.#statusAt > SILENT_AFTER_MS;
  }

  open() {
    this.#connect();
    setInterval(() => {
      if (!this.trouble && this.silent) this.#fail("No link to the robot", "It has gone silent.");
    }, 100);
  }

  /** Stamped here and nowhere else: however long it is held up on the way, the robot knows its age. */
  async request(op, fields = {}) {
    const clock = this.#heard && this.#heard.clock + (performance.now() - this.#heard.at) / 1000;
    for (let retries = op === "velocity" ? 0 : BUSY_RETRIES; ; retries--) {
      try {
        return await this.#send({ ...fields, op, clock });
      } catch (error) {
        if (error.code !== "busy" || !retries) throw error;
        await new Promise((resolve) => setTimeout(resolve, 60 + 60 * Math.random()));
      }
    }
  }

  #send(message) {
    const id = ++this.#number;
    return new Promise((resolve, reject) => {
      const giveUp = () => settle({ error: { code: "no_answer", message: "the robot did not answer" } });
      const timer = setTimeout(giveUp, ANSWER_WITHIN_MS);
      const settle = (reply) => {
        clearTimeout(timer);
        this.#waiting.delete(id);
        if (reply.ok) resolve(reply.result);
        else reject(refusal(reply.error));
      };
      this.#waiting.set(id, settle);
      if (this.#socket?.readyState === WebSocket.OPEN) this.#socket.send(JSON.stringify({ ...message, id }));
      else giveUp();
    });
  }

  #connect() {
    const address = `${location.origin.replace("http", "ws")}/socket`;
    const socket = (this.#socket = new WebSocket(address, ["robocore", takeToken()]));
    let opened = false;
    socket.onopen = () => (opened = true);
    socket.onmessage = (event) => this.#receive(JSON.parse(event.data));
    socket.onclose = async () => {
      // A browser does not say why a socket failed. If the page is still served, it was turned away.
      const served = !opened && (await fetch("icon.svg").then(() => true, () => false));
      if (served) {
        this.#fail("Not admitted", "Open the link that robocore console printed, in at most 16 tabs.");
      } else {
        this.#fail("No link to the console", "Is robocore console running? Trying again.");
      }
      setTimeout(() => this.#connect(), RECONNECT_AFTER_MS);
    };
  }

  #receive(message) {
    const { clock, id, topic, data } = message;
    if (clock !== null) this.#heard = { clock, at: performance.now() };
    if (!topic) return this.#waiting.get(id)?.(message);
    if (topic === "away") return this.#fail("No link to the robot", data.why);
    if (topic === "hello") {
      this.about = data;
      this.#fail("Connecting", "Waiting for the robot.");
    }
    if (topic === "status") {
      [this.status, this.trouble, this.#statusAt] = [data, null, performance.now()];
      this.#emit("change");
    }
    this.#emit(topic, data);
  }

  #fail(title, why) {
    this.trouble = { title, why };
    this.#emit("change");
  }

  #emit(name, data) {
    for (const listener of this.#listeners.get(name) ?? []) listener(data);
  }
}
