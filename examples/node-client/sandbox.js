// All that a test needs of Strikeline: one child process, and HTTP.

const { spawn } = require("node:child_process");
const { once } = require("node:events");
const { createInterface } = require("node:readline");

async function startSandbox() {
  const child = spawn("strikeline", ["sandbox", "--until-stdin-closes"], { stdio: ["pipe", "pipe", "inherit"] });
  const ended = once(child, "exit");
  const [line] = await Promise.race([once(createInterface(child.stdout), "line"), ended]);
  if (typeof line !== "string") throw new Error(`The sandbox ended with status ${line}`);
  const { fix, http, token } = JSON.parse(line);
  const [host, port] = fix.split(":");

  async function api(method, path, body) {
    const headers = { Authorization: `Bearer ${token}` };
    const response = await fetch(`${http}/api/${path}`, { method, headers, body: JSON.stringify(body) });
    const answer = await response.json();
    if (!response.ok) throw new Error(`${method} ${path}: ${answer.detail}`);
    return answer;
  }

  async function stop() {
    child.stdin.end();
    await ended;
  }

  return { host, port: Number(port), api, stop };
}

module.exports = { startSandbox };
