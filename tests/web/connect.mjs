import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { createFileRegistry, fromBinary } from "@bufbuild/protobuf";
import { FileDescriptorSetSchema } from "@bufbuild/protobuf/wkt";
import { Code, createClient } from "@connectrpc/connect";
import { createGrpcWebTransport } from "@connectrpc/connect-web";

const [baseUrl, schema, id] = process.argv.slice(2);
const registry = createFileRegistry(fromBinary(FileDescriptorSetSchema, readFileSync(schema)));
const client = createClient(registry.getService("deconflict.v1.OrderingService"), createGrpcWebTransport({ baseUrl }));

const items = ["a1", "a2", "b1"].map((id) => ({ id, values: { artist: id[0] } }));
assert.equal((await client.solve({ items })).order[1], "b1");
await assert.rejects(client.solve({ items, start: ["é"] }), { code: Code.InvalidArgument, rawMessage: /"é"/ });
assert.equal((await client.listJobs({})).jobs[0].id, id);

let last, stopping;
for await (const { job } of client.watchJob({ id })) {
  if (job.progress) stopping ??= client.stopJob({ id });
  last = job;
}
assert.deepEqual(last, (await stopping).job);

const rows = [];
for await (const { event } of client.getResult({ id })) if (event.case === "order") rows.push(...event.value.rows);
assert.equal(new Set(rows).size, last.objects);
