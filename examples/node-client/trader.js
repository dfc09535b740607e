// Orders and positions, kept from execution reports alone.

const { randomBytes } = require("node:crypto");
const { once } = require("node:events");
const { Line } = require("./session");

const STATUSES = {
  0: "new",
  1: "partly filled",
  2: "filled",
  4: "cancelled",
  6: "pending cancel",
  8: "rejected",
  A: "pending new",
  C: "expired",
  E: "pending replace",
};

const newId = () => randomBytes(8).toString("hex");

class Trader {
  orders = new Map(); // by every ClOrdID that has named them
  halted = new Set(); // classes
  #execIds = new Set();
  #fills = new Map(); // the symbol and signed quantity, by ExecID

  /** `config` is from `Line.configure`. */
  constructor(config, host, port) {
    this.line = new Line(config, host, port);
    this.line.on("message", (type, view) => this.#onMessage(type, (name) => view.getString(name)));
  }

  async until(condition, timeoutMs = 10_000) {
    const signal = AbortSignal.timeout(timeoutMs);
    while (!condition()) await once(this.line, "change", { signal });
  }

  positions() {
    const net = {};
    for (const { symbol, quantity } of this.#fills.values()) net[symbol] = (net[symbol] ?? 0) + quantity;
    return Object.fromEntries(Object.entries(net).filter(([, quantity]) => quantity));
  }

  // Requests

  /** `clientId` is that of the last request that the exchange accepted, which is what the next must name. */
  order(side, quantity, symbol, price) {
    const order = { clientId: newId(), side, quantity, symbol, price, status: "sent", filled: 0 };
    this.#request("D", order, quantity, { ClOrdID: order.clientId, OrdType: "2", Price: price });
    return order;
  }

  cancel(order) {
    this.#request("F", order, order.quantity, { ClOrdID: newId(), OrigClOrdID: order.clientId });
  }

  replace(order, quantity, price) {
    const ids = { ClOrdID: newId(), OrigClOrdID: order.clientId };
    this.#request("G", order, quantity, { ...ids, OrdType: "2", Price: price });
  }

  /** Subscribes to the class's trading status, for as long as this connection lasts. */
  watch(optionClass) {
    const request = { SecurityStatusReqID: newId(), SubscriptionRequestType: "1" };
    this.line.send("e", { ...request, Instrument: { Symbol: optionClass } });
  }

  #request(type, order, quantity, fields) {
    this.orders.set(fields.ClOrdID, order);
    this.line.send(type, {
      ...fields,
      Instrument: { Symbol: order.symbol },
      Side: order.side === "buy" ? "1" : "2",
      OrderQtyData: { OrderQty: quantity },
      TransactTime: new Date(),
    });
  }

  // Answers. `field` gives a field's text by its name.

  #onMessage(type, field) {
    const order = this.orders.get(field("ClOrdID"));
    // A report can come twice under two sequence numbers, as after a reset. Its ExecID gives it away.
    if (type === "8" && !this.#execIds.has(field("ExecID"))) {
      this.#execIds.add(field("ExecID"));
      this.#count(field);
      if (order) this.#follow(order, field);
    } else if (type === "9" && order) {
      Object.assign(order, { status: STATUSES[field("OrdStatus")], text: field("Text") });
    } else if (type === "f") {
      this.halted[field("SecurityTradingStatus") === "2" ? "add" : "delete"](field("Symbol"));
    }
  }

  /** A bust takes back the fill that ExecRefID names, and a correction takes its place. */
  #count(field) {
    const id = field("ExecRefID") ?? field("ExecID");
    const quantity = Number(field("LastQty")) * (field("Side") === "1" ? 1 : -1);
    if (field("ExecType") === "H") this.#fills.delete(id);
    if (["F", "G"].includes(field("ExecType"))) {
      this.#fills.set(id, { symbol: field("Symbol").replaceAll(" ", ""), quantity });
    }
  }

  #follow(order, field) {
    order.orderId = field("OrderID");
    order.status = STATUSES[field("OrdStatus")] ?? order.status;
    order.text = field("Text");
    order.filled = Number(field("CumQty"));
    order.averagePrice = Number(field("AvgPx"));
    if (field("ExecType") === "5") {
      order.clientId = field("ClOrdID");
      order.quantity = Number(field("OrderQty"));
      order.price = Number(field("Price"));
    }
  }
}

module.exports = { Trader };
