-- Prices are in ten-thousandths of a dollar, and profits are decimal text in dollars. A side is 1 for a buy
-- and -1 for a sell. Times are nanoseconds since 1970. A `position` is where a record starts in the journal.

CREATE TABLE progress (
    history BLOB NOT NULL,
    number INTEGER NOT NULL,
    last_position INTEGER NOT NULL,
    checksum INTEGER NOT NULL,
    position INTEGER NOT NULL,
    trade_date TEXT NOT NULL
);
INSERT INTO progress VALUES (x'', 0, 0, 0, 0, '');

CREATE TABLE days (trade_date TEXT PRIMARY KEY, position INTEGER);

-- Every FIX session that any start has had: a member's CompID, or a venue's name and its line.
CREATE TABLE sessions (name TEXT PRIMARY KEY, dialect TEXT DEFAULT 'standard');

-- A quote is here only if it traded. A strategy's legs, side and price are as its owner wrote them.
-- `terms` is a JSON object of the further terms that the order stated.
CREATE TABLE orders (
    id INTEGER PRIMARY KEY, trade_date TEXT, time_ns INTEGER, member TEXT, first_client_order_id TEXT,
    client_order_id TEXT, symbol TEXT, side INTEGER, quantity INTEGER, price INTEGER, type TEXT,
    time_in_force TEXT, origin TEXT, status TEXT, filled INTEGER, notional INTEGER, firm TEXT, account TEXT,
    terms TEXT
);

-- The records that say something of an order. Its events and FIX messages stay in the journal.
CREATE TABLE mentions (order_id INTEGER, position INTEGER, PRIMARY KEY (order_id, position)) WITHOUT ROWID;

-- The ClOrdID that each replace gave an order.
CREATE TABLE replaces (
    order_id INTEGER, client_order_id TEXT, trade_date TEXT, PRIMARY KEY (order_id, client_order_id)
) WITHOUT ROWID;

CREATE TABLE rejects (
    id INTEGER PRIMARY KEY, trade_date TEXT, time_ns INTEGER, member TEXT, client_order_id TEXT, reason TEXT,
    text TEXT
);

-- With a venue a trade is clearing-only, and one of its order ids is 0. `quantity` and `price` stay as they
-- were traded, and the current ones follow a correction or a bust.
CREATE TABLE trades (
    id INTEGER PRIMARY KEY, trade_date TEXT, time_ns INTEGER, symbol TEXT, quantity INTEGER, price INTEGER,
    buy_order_id INTEGER, sell_order_id INTEGER, exemption TEXT, venue TEXT, position INTEGER,
    current_quantity INTEGER, current_price INTEGER
);
CREATE INDEX trades_by_symbol ON trades (symbol);

-- A bust, which leaves a quantity of 0, or a correction.
CREATE TABLE adjustments (
    id INTEGER PRIMARY KEY, trade_date TEXT, time_ns INTEGER, trade_id INTEGER, traded_on TEXT, symbol TEXT,
    old_quantity INTEGER, old_price INTEGER, quantity INTEGER, price INTEGER
);

-- Each side of each trade, and the rows that amend it. A routing broker's side has the order id 0.
CREATE TABLE fills (
    id INTEGER PRIMARY KEY, entered_on TEXT, time_ns INTEGER, kind TEXT, trade_id INTEGER, side INTEGER,
    quantity INTEGER, price INTEGER, order_id INTEGER, client_order_id TEXT, exec_id INTEGER,
    amends_exec_id INTEGER, liquidity TEXT, firm TEXT, account TEXT, terms TEXT
);
CREATE INDEX fills_by_trade ON fills (trade_id);

CREATE TABLE positions (
    id INTEGER PRIMARY KEY, firm TEXT, account TEXT, symbol TEXT, bought INTEGER, sold INTEGER,
    UNIQUE (firm, account, symbol)
);

CREATE TABLE routes (
    id INTEGER PRIMARY KEY, trade_date TEXT, time_ns INTEGER, order_id INTEGER, client_order_id TEXT,
    venue TEXT, broker TEXT, symbol TEXT, side INTEGER, quantity INTEGER, price INTEGER,
    state TEXT DEFAULT 'open', filled INTEGER DEFAULT 0, timed_out INTEGER DEFAULT 0, response_ns INTEGER
);
CREATE INDEX routes_by_order ON routes (order_id);

CREATE TABLE executions (
    id INTEGER PRIMARY KEY, trade_date TEXT, time_ns INTEGER, venue TEXT, broker TEXT, exec_id TEXT,
    client_order_id TEXT, symbol TEXT, side INTEGER, quantity INTEGER, price INTEGER, source TEXT,
    route_id INTEGER, order_id INTEGER, paired INTEGER, trade_id INTEGER, voided TEXT DEFAULT ''
);
CREATE INDEX executions_by_exec_id ON executions (exec_id);
CREATE INDEX executions_by_trade ON executions (trade_id);

CREATE TABLE error_positions (
    id INTEGER PRIMARY KEY, trade_date TEXT, booked_ns INTEGER, account TEXT, cause TEXT, symbol TEXT,
    side INTEGER, quantity INTEGER, price INTEGER, venue TEXT, broker TEXT, exec_id TEXT, source TEXT,
    route_id INTEGER, order_id INTEGER, exchange_fault INTEGER, status TEXT, liquidated INTEGER,
    open_quantity INTEGER, profit TEXT
);

-- Each change that realised a profit or a loss, for the account that then held the position.
CREATE TABLE profits (id INTEGER PRIMARY KEY, trade_date TEXT, account TEXT, position_id INTEGER, profit TEXT);

CREATE TABLE liquidations (
    id INTEGER PRIMARY KEY, trade_date TEXT, time_ns INTEGER, position_id INTEGER, account TEXT, who TEXT,
    venue TEXT, exec_id TEXT, client_order_id TEXT, symbol TEXT, side INTEGER, quantity INTEGER,
    price INTEGER, profit TEXT, busted INTEGER
);

CREATE TABLE alerts (
    id INTEGER PRIMARY KEY, trade_date TEXT, time_ns INTEGER, kind TEXT, venue TEXT, text TEXT, evidence TEXT,
    last_ns INTEGER, count INTEGER DEFAULT 1, status TEXT DEFAULT 'open', who TEXT DEFAULT '',
    reason TEXT DEFAULT ''
);

CREATE TABLE determinations (
    id INTEGER PRIMARY KEY, kind TEXT, wall_ns INTEGER, trade_date TEXT, who TEXT, why TEXT, what TEXT,
    evidence TEXT, order_id INTEGER, position_id INTEGER, venue TEXT, previous TEXT, hash TEXT
);
CREATE TRIGGER determinations_never_change BEFORE UPDATE ON determinations
BEGIN SELECT RAISE(ABORT, 'determinations are append-only'); END;
CREATE TRIGGER determinations_never_go BEFORE DELETE ON determinations
BEGIN SELECT RAISE(ABORT, 'determinations are append-only'); END;

-- What operators, liquidators and the schedule ordered.
CREATE TABLE actions (
    id INTEGER PRIMARY KEY, trade_date TEXT, time_ns INTEGER, who TEXT, reason TEXT, command TEXT, terms TEXT
);

CREATE TABLE circulars (id INTEGER PRIMARY KEY, trade_date TEXT, time_ns INTEGER, headline TEXT, text TEXT);

-- What happened on the FIX sessions. Only the latest rows are kept. The ids are those of the request at fault.
CREATE TABLE session_events (
    id INTEGER PRIMARY KEY, trade_date TEXT, wall_ns INTEGER, session TEXT, comp_id TEXT, peer TEXT, kind TEXT,
    text TEXT, cure TEXT, raw TEXT, position INTEGER, client_order_id TEXT, orig_client_order_id TEXT,
    order_id INTEGER
);

-- The records that hold a member's FIX messages.
CREATE TABLE traffic (session TEXT, position INTEGER, PRIMARY KEY (session, position)) WITHOUT ROWID;
