import { basename, dirname, resolve, sep } from "node:path";
import type { Chance } from "./chance.js";
import { type Inode, MemoryDirectory } from "./memory-directory.js";
import { PagedFile } from "./paged-file.js";

export function systemError(code: string, syscall: string, path: string): Error {
  return Object.assign(new Error(`${code}: ${syscall} '${path}'`), { code, syscall, path });
}

/** A path as POSIX spells it, so that a test of `/log` reads the same on Windows, where that is `C:\log`. */
export function spelled(path: string): string {
  if (sep === "/") return path;
  const [root, whole] = [resolve(sep), resolve(path)];
  return `/${whole.slice(whole.startsWith(root) ? root.length : 0).replaceAll(sep, "/")}`;
}

/** The names and the space of an in-memory file system, with the errors of a POSIX one. */
export class FileTree {
  usedBytes = 0;

  constructor(private readonly root = new MemoryDirectory()) {
    for (const [, file] of this.files()) this.retain(file);
  }

  find(path: string): Inode | undefined {
    let inode: Inode | undefined = this.root;
    for (const name of namesOf(path)) {
      inode = inode instanceof MemoryDirectory ? inode.names.get(name) : undefined;
    }
    return inode;
  }

  file(path: string, syscall: string): PagedFile {
    const inode = this.find(path);
    if (inode instanceof PagedFile) return inode;
    throw systemError(inode ? "EISDIR" : "ENOENT", syscall, path);
  }

  directory(path: string, syscall: string): MemoryDirectory {
    const inode = this.find(path);
    if (inode instanceof MemoryDirectory) return inode;
    throw systemError(inode ? "ENOTDIR" : "ENOENT", syscall, path);
  }

  *files(directory = this.root, path = ""): Generator<[string, PagedFile]> {
    for (const [name, inode] of directory.names) {
      if (inode instanceof PagedFile) yield [`${path}/${name}`, inode];
      else yield* this.files(inode, `${path}/${name}`);
    }
  }

  /** Empties the file at the path, or makes one. */
  create(path: string): PagedFile {
    if (!this.find(path)) {
      const created = new PagedFile();
      this.parent(path, "open").change([[basename(path), created]]);
      this.retain(created);
    }
    const file = this.file(path, "open");
    this.resize(file, () => file.truncate(0));
    return file;
  }

  makeDirectory(path: string): MemoryDirectory {
    let directory = this.root;
    const names = namesOf(path);
    for (const [depth, name] of names.entries()) {
      const child = directory.names.get(name) ?? new MemoryDirectory();
      if (child instanceof PagedFile) {
        throw systemError(depth === names.length - 1 ? "EEXIST" : "ENOTDIR", "mkdir", path);
      }
      directory.setDurably(name, child);
      directory = child;
    }
    return directory;
  }

  rename(from: string, to: string): void {
    const inode = this.find(from);
    const replaced = this.find(to);
    if (!inode) throw systemError("ENOENT", "rename", from);
    if (inode === replaced) return;
    if (resolve(to).startsWith(resolve(from) + sep)) throw systemError("EINVAL", "rename", from);
    if (replaced instanceof MemoryDirectory) {
      if (inode instanceof PagedFile) throw systemError("EISDIR", "rename", to);
      if (replaced.names.size > 0) throw systemError("ENOTEMPTY", "rename", to);
    } else if (replaced && inode instanceof MemoryDirectory) {
      throw systemError("ENOTDIR", "rename", to);
    }
    const source = this.parent(from, "rename");
    const target = this.parent(to, "rename");
    const removal = [basename(from), undefined] as const;
    const addition = [basename(to), inode] as const;
    if (source === target) {
      source.change([removal, addition]);
    } else {
      source.change([removal]);
      target.change([addition]);
    }
    if (replaced instanceof PagedFile) this.release(replaced);
  }

  remove(path: string): void {
    const inode = this.find(path);
    if (!inode) return;
    if (inode instanceof MemoryDirectory && inode.names.size > 0)
      throw systemError("ENOTEMPTY", "rmdir", path);
    this.parent(path, "unlink").change([[basename(path), undefined]]);
    if (inode instanceof PagedFile) this.release(inode);
  }

  /** Runs a change to a file, and accounts for the space that it takes or frees. */
  resize(file: PagedFile, change: () => void): void {
    const before = file.size;
    change();
    this.usedBytes += file.size - before;
  }

  retain(file: PagedFile): void {
    if (file.references++ === 0) this.usedBytes += file.size;
  }

  release(file: PagedFile): void {
    if (--file.references === 0) this.usedBytes -= file.size;
  }

  /** The same tree, in which what is unsynced stays so. */
  copy(): FileTree {
    const copies = new Map<Inode, Inode>();
    const copyOf = (inode: Inode): Inode => {
      const known = copies.get(inode);
      if (known) return known;
      const copy = inode instanceof PagedFile ? inode.copy() : new MemoryDirectory();
      copies.set(inode, copy);
      if (inode instanceof MemoryDirectory && copy instanceof MemoryDirectory) inode.copyInto(copy, copyOf);
      return copy;
    };
    const root = new MemoryDirectory();
    this.root.copyInto(root, copyOf);
    return new FileTree(root);
  }

  afterPowerCut(chance: Chance): FileTree {
    const survivorOf = (directory: MemoryDirectory, above: readonly Inode[]): MemoryDirectory => {
      const survivor = new MemoryDirectory();
      for (const [name, inode] of directory.namesAfterPowerCut(chance)) {
        if (inode instanceof PagedFile) survivor.setDurably(name, inode.afterPowerCut(chance));
        // Halves of two moves could otherwise put a directory inside itself.
        else if (!above.includes(inode)) survivor.setDurably(name, survivorOf(inode, [...above, inode]));
      }
      return survivor;
    };
    return new FileTree(survivorOf(this.root, []));
  }

  private parent(path: string, syscall: string): MemoryDirectory {
    return this.directory(dirname(resolve(path)), syscall);
  }
}

function namesOf(path: string): string[] {
  return spelled(resolve(path)).split("/").filter(Boolean);
}
