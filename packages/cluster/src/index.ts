export type { Shard, ShardLogger, ShardOptions, ShardStatus } from "./api.js";
export { openShard } from "./shard.js";
