import { type Cluster, cluster } from "../api/cluster.js";
import { timeline } from "../metrics/timeline.js";
import { useShared } from "../ui/shared.js";

/** `/cluster_status` calls a standalone node a leader too, and only the metrics tell the two apart. */
export function useCluster(): { data?: Cluster; error?: Error } {
  const { data, error } = useShared(cluster);
  const metrics = useShared(timeline);
  if (data === undefined || (metrics.data === undefined && metrics.error === undefined)) return { error };
  if (!metrics.data?.latest.sum("cairn_role", ({ role }) => role === "standalone")) return { data, error };
  return {
    data: { ...data, members: data.members.map((member) => ({ ...member, role: "standalone" })) },
    error,
  };
}
