#!/usr/bin/env node
// Runs the mddb binary of this platform's package, as if it had been started directly.
"use strict";

const { spawn } = require("node:child_process");
const fs = require("node:fs");
const os = require("node:os");
const { name, version, optionalDependencies } = require("./package.json");

/**
 * Ends with the code by which mddb says that the system failed.
 * @param {string} message
 * @returns {never}
 */
function fail(message) {
  fs.writeSync(2, `mddb: ${message}\n`);
  process.exit(3);
}

/** @returns {string} */
function findBinary() {
  const platform = `${process.platform}-${process.arch}`;
  const wanted = `${name}-${platform}`;
  if (!(wanted in optionalDependencies)) {
    fail(`there is no build for ${platform}; use Linux (on Windows, WSL) or macOS, on x64 or arm64`);
  }
  try {
    const binary = require.resolve(`${wanted}/mddb`);
    fs.accessSync(binary, fs.constants.X_OK);
    return binary;
  } catch {
    fail(`the package ${wanted}@${version} is missing or damaged; install it too, or install ${name} again without --omit=optional`);
  }
}

/**
 * Stands in for execve where that cannot be used.
 *
 * Ctrl-C goes to a whole process group, and Node cannot tell it from a signal that came to
 * it alone. So the binary gets a session of its own, where it hears only what is passed on.
 * @param {string} binary
 * @param {string[]} args
 * @param {number[]} descriptors those to pass on beside the first three
 */
function runAsChild(binary, args, descriptors) {
  /** @param {NodeJS.Signals} signal */
  const passOn = (signal) => {
    try {
      process.kill(-child.pid, signal);
    } catch {
      // The binary has just ended.
    }
  };
  // Node ignores SIGPIPE, and can die of it only once a listener has come and gone.
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGCONT", "SIGPIPE"]) {
    process.on(signal, passOn);
  }
  // The kernel drops a SIGTSTP to a group that no shell controls, so Ctrl-Z becomes SIGSTOP.
  process.on("SIGTSTP", () => {
    passOn("SIGSTOP");
    process.kill(process.pid, "SIGSTOP");
  });

  const stdio = Array.from({ length: Math.max(2, ...descriptors) + 1 }, (_, fd) => (fd <= 2 || descriptors.includes(fd) ? fd : "ignore"));
  const child = spawn(binary, args, { stdio, detached: true });
  child.on("error", (error) => fail(`${binary} did not start (${error.code}); install ${name} again`));
  if (child.pid === undefined) {
    return;
  }

  // SIGKILL cannot be passed on, but it closes this pipe, and the guard then kills the binary.
  const guard = spawn("/bin/sh", ["-c", `read line || kill -s KILL -- -${child.pid}`], {
    stdio: ["pipe", "ignore", "ignore"],
    detached: true,
  });
  const guardEnded = new Promise((resolve) => guard.on("exit", resolve).on("error", resolve));

  child.on("exit", async (code, signal) => {
    guard.kill("SIGKILL");
    await guardEnded;
    process.exitCode = code ?? 128 + os.constants.signals[signal];
    if (signal) {
      process.removeAllListeners(signal);
      process.kill(process.pid, signal);
    }
  });
}

const binary = findBinary();
const args = process.argv.slice(2);
// Node has inherited descriptors close when a program starts, and the binary would read a file of its own as /dev/fd/3.
const descriptors = args.flatMap((arg) => arg.match(/(?<=(^|=)\/(dev|proc\/self)\/fd\/)\d{1,3}$/g) ?? []).map(Number);
if (process.execve && descriptors.every((fd) => fd <= 2)) {
  process.execve(binary, [binary, ...args], process.env);
} else {
  runAsChild(binary, args, descriptors);
}
