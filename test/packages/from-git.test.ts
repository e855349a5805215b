import { cpSync, readdirSync } from "node:fs";
import { join, relative } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { ROOT } from "../members.js";
import { expectWorkingCommand, newFolder, newProject, npmInstall, run } from "./projects.js";

const NOT_SOURCE = /(^|\/)(node_modules|dist|\.git|\.turbo)$|^(data|data-cluster|packed)$/;

test("an install from git gives a working command, and nothing else", async () => {
  // A repository of the files as they are now, since a clone of this one would lack what is not committed.
  const repository = newFolder();
  cpSync(ROOT, repository, { recursive: true, filter: (path) => !NOT_SOURCE.test(relative(ROOT, path)) });
  const git = (...words) =>
    run(repository, "git", ["-c", "user.name=test", "-c", "user.email=test@localhost", ...words]);
  await git("init", "--quiet");
  await git("add", ".");
  await git("commit", "--quiet", "--no-gpg-sign", "--no-verify", "--message", "The working tree");

  const project = newProject();
  await npmInstall(project, [`git+${pathToFileURL(repository)}`]);
  expect(readdirSync(join(project, "node_modules")).filter((name) => name[0] !== ".")).toEqual(["cairn"]);
  await expectWorkingCommand(project);
});
