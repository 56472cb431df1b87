import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { createFileRegistry, fromBinary } from "@bufbuild/protobuf";
import { FileDescriptorSetSchema } from "@bufbuild/protobuf/wkt";
import { Code, createClient } from "@connectrpc/connect";
import { createConnectTransport, createGrpcWebTransport } from "@connectrpc/connect-web";

const [baseUrl, schema, id] = process.argv.slice(2);
const registry = createFileRegistry(fromBinary(FileDescriptorSetSchema, readFileSync(schema)));
const service = registry.getService("deconflict.v1.OrderingService");
const client = createClient(service, createGrpcWebTransport({ baseUrl }));

const items = ["a1", "a2", "b1"].map((id) => ({ id, values: { artist: id[0] } }));
assert.equal((await client.solve({ items })).order[1], "b1");
await assert.rejects(client.solve({ items, start: ["é"] }), {
  code: Code.InvalidArgument,
  rawMessage: /"é"/,
});
assert.equal((await client.listJobs({})).jobs[0].id, id);

let last, stopping;
for await (const { job } of client.watchJob({ id })) {
  if (job.progress) stopping ??= client.stopJob({ id });
  last = job;
}
assert.deepEqual(last, (await stopping).job);

const rows = [];
for await (const { event } of client.getResult({ id })) {
  if (event.case === "order") rows.push(...event.value.rows);
}
assert.equal(new Set(rows).size, last.objects);

for (const useBinaryFormat of [false, true]) {
  const plain = createClient(
    service,
    createConnectTransport({ baseUrl, useBinaryFormat, defaultTimeoutMs: 120_000 }),
  );
  assert.equal((await plain.solve({ items })).order[1], "b1");
  const refusal = await plain.solve({ items, start: ["é"] }).catch((error) => error);
  assert.deepEqual(
    [refusal.code, refusal.details.map((detail) => detail.type).sort()],
    [Code.InvalidArgument, ["google.rpc.BadRequest", "google.rpc.ErrorInfo"]],
  );
  const { answers } = await plain.solveBatch({
    lists: [{ items }, { items: [...items, ...items] }],
  });
  assert.deepEqual(
    answers.map((answer) => answer.outcome.case),
    ["solved", "error"],
  );
  const { job } = await plain.createJob({ source: { case: "problem", value: { items } } });
  assert.equal((await plain.getResultPage({ id: job.id, wait: true })).order.ids[1], "b1");
  assert.deepEqual((await plain.getJob({ id })).job, last);
  await plain.deleteJob({ id: job.id });
  await assert.rejects(plain.stopJob({ id: job.id }), { code: Code.NotFound });
}
