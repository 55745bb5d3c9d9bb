// Writes the Parquet files of the tests, with the npm package @duckdb/node-api. Run it in this folder.
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { DuckDBInstance } from "@duckdb/node-api";

const db = await (await DuckDBInstance.create()).connect();

async function write(name, query, options) {
  await db.run(`COPY (${query}) TO '${name}' (FORMAT parquet, ${options})`);
  writeFileSync(`${name}.gz`, gzipSync(readFileSync(name)));
  rmSync(name);
}

await write(
  "types.parquet",
  `SELECT 'Köln' AS name, 0.1::FLOAT AS small, 18446744073709551615::UBIGINT AS big, -5::TINYINT AS tiny,
    -0.050::DECIMAL(5, 3) AS cost, -12345678901234567890.5::DECIMAL(30, 2) AS wide, DATE '1969-12-31' AS day,
    TIMESTAMP '2024-03-01 12:30:00.25' AS local, TIMESTAMPTZ '2024-03-01 12:30:00+01' AS utc, TIME '08:15' AS clock,
    '01234567-89ab-cdef-0123-456789abcdef'::UUID AS uuid, true AS open, '\\x00\\xFF'::BLOB AS bytes,
    [[1, NULL], [], NULL] AS lists, {'a': 'x', 'b': [0.5::DOUBLE]} AS struct, MAP {1: 'y', 2: NULL} AS map
  UNION ALL BY NAME SELECT 'NaN'::FLOAT AS small, []::INT[][] AS lists`,
  "COMPRESSION uncompressed",
);

// Version 2 brings the encodings by differences and by split bytes.
for (const [codec, version] of [["snappy", 1], ["gzip", 1], ["brotli", 1], ["lz4_raw", 1], ["zstd", 2]]) {
  await write(
    `${codec}.parquet`,
    `SELECT k * k - 50 AS n, 'id' || k AS id, 'g' || k % 3 AS kind, CASE WHEN k % 7 > 0 THEN k / 4 END AS x
    FROM range(${version === 2 ? 2100 : 40}) AS t (k)`,
    `COMPRESSION ${codec}, PARQUET_VERSION V${version}, ROW_GROUP_SIZE 2048`,
  );
}

const crs = { type: "ProjectedCRS", name: "A grid", coordinate_system: { axis: [{ unit: "metre" }] } };
const geo = { primary_column: "shape", columns: { shape: { encoding: "WKB", crs } } };
await write(
  "geo.parquet",
  "SELECT 'a' AS id, unhex('0101000000000000000000F03F0000000000000040') AS shape UNION ALL SELECT 'b', NULL",
  `KV_METADATA {geo: '${JSON.stringify(geo)}'}`,
);
