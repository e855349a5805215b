import type { Chance } from "./chance.js";
import type { PagedFile } from "./paged-file.js";

export type Inode = PagedFile | MemoryDirectory;

/** Names that change in one step, as the two of a rename do. `undefined` removes a name. */
type Change = readonly (readonly [name: string, inode: Inode | undefined])[];

/** A directory's names as they are now, and as its last sync left them. */
export class MemoryDirectory {
  readonly names = new Map<string, Inode>();
  private readonly durable = new Map<string, Inode>();
  private unsynced: Change[] = [];

  change(change: Change): void {
    apply(this.names, change);
    this.unsynced.push(change);
  }

  /** Sets one name durably, and leaves other unsynced changes as they are. */
  setDurably(name: string, inode: Inode): void {
    this.names.set(name, inode);
    this.durable.set(name, inode);
    this.unsynced = this.unsynced.map((change) => change.filter(([other]) => other !== name));
  }

  sync(): void {
    for (const change of this.unsynced) apply(this.durable, change);
    this.unsynced = [];
  }

  copyInto(target: MemoryDirectory, copyOf: (inode: Inode) => Inode): void {
    for (const [name, inode] of this.durable) target.setDurably(name, copyOf(inode));
    for (const change of this.unsynced) {
      target.change(change.map(([name, inode]) => [name, inode && copyOf(inode)]));
    }
  }

  /** Each unsynced change is kept or lost by itself, so a later one can outlast an earlier one. */
  namesAfterPowerCut(chance: Chance): Map<string, Inode> {
    const names = new Map(this.durable);
    for (const change of this.unsynced) if (chance.survives()) apply(names, change);
    return names;
  }
}

function apply(names: Map<string, Inode>, change: Change): void {
  for (const [name, inode] of change) {
    if (inode) names.set(name, inode);
    else names.delete(name);
  }
}
