// Ten things that happen to every client sooner or later. Each test also ends by comparing positions.

const assert = require("node:assert/strict");
const { after, afterEach, before, beforeEach, describe, it } = require("node:test");
const { startSandbox } = require("./sandbox");

const CALL = "XYZ300118C00045000";
const ACCEPT = { do: "accept" };

describe("the trader", () => {
  const starting = startSandbox(); // while jspurefix loads
  const { Line } = require("./session");
  const { Trader } = require("./trader");
  let sandbox, config, trader;

  const script = (on, ...steps) => sandbox.api("POST", "members/FIRMA/scripts", { on, steps });
  const fill = (order, terms) => sandbox.api("POST", `orders/${order.orderId}/fill`, terms);
  const advance = (ms) => sandbox.api("POST", "clock/advance", { ms });
  const setPhase = (phase) => sandbox.api("PUT", "classes/XYZ/phase", { phase });

  async function buyTen(status = "new") {
    const order = trader.order("buy", 10, CALL, 1.0);
    await trader.until(() => order.status === status);
    return order;
  }

  before(async () => ([sandbox, config] = await Promise.all([starting, Line.configure()])));
  after(() => sandbox?.stop());

  beforeEach(async () => {
    await sandbox.api("POST", "reset");
    trader = new Trader(config, sandbox.host, sandbox.port);
    await trader.until(() => trader.line.loggedOn);
  });

  afterEach(async () => {
    await trader.line.stop();
    const scripts = await sandbox.api("GET", "members/FIRMA/scripts");
    assert.deepEqual(scripts.items.filter((each) => each.failure), []);
    const positions = (await sandbox.api("GET", "positions?firm=FIRMA")).items.filter((each) => each.net);
    const theirs = positions.map((each) => [each.symbol.replaceAll(" ", ""), each.net]);
    assert.deepEqual(trader.positions(), Object.fromEntries(theirs));
  });

  it("takes a partial fill and then a fill", async () => {
    const order = await buyTen();
    await fill(order, { quantity: 4, price: "0.95" });
    await trader.until(() => order.status === "partly filled");
    assert.deepEqual(trader.positions(), { [CALL]: 4 });
    await fill(order);
    await trader.until(() => order.status === "filled");
    assert.deepEqual([trader.positions(), order.averagePrice], [{ [CALL]: 10 }, 0.98]);
  });

  it("takes a reject", async () => {
    await script("new", { do: "reject", text: "Insufficient margin" });
    assert.equal((await buyTen("rejected")).text, "Insufficient margin");
  });

  it("takes an unsolicited cancel", async () => {
    await script("new", ACCEPT, { do: "cancel", text: "Cancelled by the help desk" });
    assert.equal((await buyTen("cancelled")).text, "Cancelled by the help desk");
  });

  it("takes a cancel reject", async () => {
    const order = await buyTen();
    await script("cancel", { do: "reject", text: "Try again" });
    trader.cancel(order);
    await trader.until(() => order.text === "Try again");
    assert.equal(order.status, "new");
    trader.cancel(order);
    await trader.until(() => order.status === "cancelled");
  });

  it("takes a fill that races a cancel", async () => {
    const order = await buyTen();
    await script("cancel", { do: "pending" }, { do: "fill", quantity: 3 });
    trader.cancel(order);
    await trader.until(() => order.status === "cancelled");
    assert.deepEqual(trader.positions(), { [CALL]: 3 });
  });

  it("takes a bust", async () => {
    const order = await buyTen();
    const first = await fill(order, { quantity: 4 });
    await fill(order, { quantity: 1 });
    await trader.until(() => order.filled === 5);
    await sandbox.api("POST", `trades/${first.trade_id}/bust`, { reason: "a test" });
    await trader.until(() => order.filled === 1);
    assert.deepEqual(trader.positions(), { [CALL]: 1 });
  });

  it("takes a correction", async () => {
    await script("new", ACCEPT, { do: "fill", quantity: 8 }, { do: "correct", quantity: 6, price: "0.90" });
    const order = trader.order("buy", 10, CALL, 1.0);
    await trader.until(() => order.filled === 6);
    assert.deepEqual([trader.positions(), order.averagePrice], [{ [CALL]: 6 }, 0.9]);
  });

  it("waits for a late acknowledgement", async () => {
    await script("new", { do: "pending" }, { do: "wait", ms: 30_000 });
    const order = await buyTen("pending new");
    await advance(29_000);
    assert.equal(order.status, "pending new");
    await advance(1000);
    await trader.until(() => order.status === "new");
    assert.equal((await sandbox.api("GET", "orders")).items.length, 1);
  });

  it("recovers from a disconnect in mid-fill", async () => {
    await script("new", ACCEPT, { do: "fill", quantity: 4 }, { do: "fault", name: "drop" }, { do: "fill" });
    await buyTen("filled"); // the second fill comes by resend, on a new connection
    assert.deepEqual(trader.positions(), { [CALL]: 10 });
  });

  it("sees a halt", async () => {
    trader.watch("XYZ");
    const order = await buyTen();
    await setPhase("halted");
    await trader.until(() => trader.halted.has("XYZ"));
    await sandbox.api("POST", "orders", { symbol: CALL, side: "sell", quantity: 10, price: "1.00" });
    assert.equal(order.status, "new");
    await setPhase("rotation");
    await advance(60_000);
    await trader.until(() => order.status === "filled" && trader.halted.size === 0);
  });
});
