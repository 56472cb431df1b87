// Just enough gRPC-Web and protobuf for the dashboard, so that the binary builds without Node.
// A schema maps field numbers of ordering.proto to [name, type]; a type in brackets is repeated.

const time = { 1: ["seconds", "int"], 2: ["nanos", "int"] };
const progress = {
  1: ["phase", "int"], 2: ["round", "int"], 3: ["blocks", "int"], 4: ["fraction", "double"],
  5: ["cost", "double"], 6: ["shortfall", "double"], 7: ["bound", "double"], 8: ["elapsed", time],
};
const job = {
  1: ["id", "string"], 2: ["name", "string"], 3: ["state", "int"], 4: ["objects", "int"], 5: ["created", time],
  7: ["progress", progress], 8: ["status", "int"], 9: ["error", "string"], 10: ["nodes", ["string"]],
  11: ["curve", { 1: ["seconds", ["double"]], 2: ["costs", ["double"]] }], 12: ["strip", ["int"]],
};
const RESPONSES = {
  ListJobs: { 1: ["jobs", [job]], 2: ["next", "string"] },
  WatchJob: { 1: ["job", job] },
  StopJob: { 1: ["job", job] },
  GetResult: { 1: ["order", { 1: ["rows", ["int"]], 2: ["ids", ["string"]] }] },
};
const utf8 = new TextDecoder("utf-8", { ignoreBOM: true });

class Reader {
  at = 0;
  constructor(bytes) { this.bytes = bytes; }
  get more() { return this.at < this.bytes.length; }
  take(count) { return this.bytes.subarray(this.at, (this.at += count)); }
  double() { return new DataView(this.take(8).slice().buffer).getFloat64(0, true); }
  int() {
    for (let value = 0, scale = 1; ; scale *= 128) {
      const byte = this.bytes[this.at++];
      value += (byte & 127) * scale;
      if (!(byte & 128)) return value;
    }
  }
}

function decode(bytes, schema) {
  const blank = (type) => (Array.isArray(type) ? [] : type === "string" ? "" : typeof type === "string" ? 0 : undefined);
  const message = Object.fromEntries(Object.values(schema).map(([name, type]) => [name, blank(type)]));
  for (const reader = new Reader(bytes); reader.more; ) {
    const tag = reader.int();
    const raw = { 0: () => reader.int(), 1: () => reader.double(), 2: () => reader.take(reader.int()), 5: () => reader.take(4) }[tag & 7]();
    if (!schema[tag >> 3]) continue;
    const [name, type] = schema[tag >> 3];
    const value = (kind) => (kind === "string" ? utf8.decode(raw) : typeof kind === "string" ? raw : decode(raw, kind));
    if (!Array.isArray(type)) message[name] = value(type);
    else if (type[0] !== "int" && type[0] !== "double") message[name].push(value(type[0]));
    else for (const packed = new Reader(raw); packed.more; ) message[name].push(packed[type[0]]());
  }
  return message;
}

// `fields` are the values of fields 1, 2 and so on: whole numbers or strings.
function frame(fields) {
  const varint = (value) => (value < 128 ? [value] : [(value & 127) | 128, ...varint(value >> 7)]);
  const bytes = fields.flatMap((value, index) => {
    if (typeof value === "number") return [(index + 1) << 3, ...varint(value)];
    const text = new TextEncoder().encode(value);
    return [((index + 1) << 3) | 2, ...varint(text.length), ...text];
  });
  const framed = new Uint8Array([0, 0, 0, 0, 0, ...bytes]);
  new DataView(framed.buffer).setUint32(1, bytes.length);
  return framed;
}

function check(headers) {
  const code = Number(headers.get("grpc-status"));
  if (code) throw Object.assign(new Error(decodeURIComponent(headers.get("grpc-message") ?? "")), { code });
}

// Yields the messages of a call's response. A status other than OK is thrown, with its `code`.
export async function* call(method, fields, signal) {
  const token = sessionStorage.getItem("token");
  const headers = { "content-type": "application/grpc-web+proto", ...(token && { authorization: `Bearer ${token}` }) };
  const response = await fetch(`deconflict.v1.OrderingService/${method}`, { method: "POST", headers, body: frame(fields), signal });
  if (!response.ok) throw new Error(await response.text());
  check(response.headers);
  let buffer = new Uint8Array();
  for (const body = response.body.getReader(); ; ) {
    const end = buffer.length < 5 ? Infinity : 5 + new DataView(buffer.buffer, buffer.byteOffset).getUint32(1);
    if (buffer.length < end) {
      const { value, done } = await body.read();
      if (done) throw new Error("The answer was cut off.");
      const joined = new Uint8Array(buffer.length + value.length);
      joined.set(buffer);
      joined.set(value, buffer.length);
      buffer = joined;
    } else if (buffer[0] & 128) {
      const lines = utf8.decode(buffer.subarray(5, end)).trim().split("\r\n");
      return check(new Map(lines.map((line) => line.split(/:\s*(.*)/, 2))));
    } else {
      yield decode(buffer.subarray(5, end), RESPONSES[method]);
      buffer = buffer.subarray(end);
    }
  }
}

export async function callOnce(method, fields) {
  let answer;
  for await (answer of call(method, fields));
  return answer;
}
