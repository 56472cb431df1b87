// The README's examples, with a client that is generated from the proto.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { createClient } from "@connectrpc/connect";
import { createConnectTransport } from "@connectrpc/connect-web";
import { OrderingService } from "./deconflict/v1/ordering_pb.js";

const [baseUrl] = process.argv.slice(2);
const client = createClient(OrderingService, createConnectTransport({ baseUrl }));

const tracks = [{ artist: "Queen" }, { artist: "Queen" }, { artist: "ABBA" }];
const { rows, summary } = await client.solveTable({ rows: tracks, rules: { min_gap: { artist: 2 } } });
assert.deepEqual(rows.map((row) => row.artist), ["Queen", "ABBA", "Queen"]);
assert.equal(summary?.rulesMet, true);

const { spots, breaks, rules } = JSON.parse(readFileSync("station.json", "utf8"));
const log = await client.solveTable({ rows: spots, rules: { ...rules, breaks } });
console.log(JSON.stringify([...log.rows, ...log.leftOut].map((spot) => [spot.spot, spot.start ?? ""])));
