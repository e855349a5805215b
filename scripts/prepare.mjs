// npm runs this when it installs the repository from git. It builds dist/cairn.js, the whole command in one
// file, since npm can install neither a workspace nor its dependencies.
import { execSync } from "node:child_process";

// pnpm runs it after every install of the workspace, that of the next lines too.
// biome-ignore lint/suspicious/noUndeclaredEnvVars: turbo never runs this script
if (!process.env.npm_config_user_agent?.startsWith("pnpm/")) {
  // npm passes its own flags on as variables, and `--global` would send pnpm to the wrong place.
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^npm_config_(global|prefix|location)$/i.test(name),
  );
  const options = { stdio: "inherit", env: { ...Object.fromEntries(inherited), CI: "true" } };
  const pnpm = (words) => execSync(`npx -y pnpm@10 --config.verify-deps-before-run=false ${words}`, options);
  pnpm("install --frozen-lockfile --filter cairn --filter @cairnkv/cli...");
  pnpm("--filter @cairnkv/console build");
  pnpm("exec tsup --config tsup.command.ts");
}
