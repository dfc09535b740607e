// The baseline: a price-time book behind QuickFIX C++, with no logging. It sends the reports that the
// exchange sends (new, a fill to each side, cancelled) and applies none of the exchange's rules.
//
//     baseline SETTINGS file|memory

#include <quickfix/Application.h>
#include <quickfix/FileStore.h>
#include <quickfix/Session.h>
#include <quickfix/SocketAcceptor.h>
#include <quickfix/fix44/ExecutionReport.h>
#include <quickfix/fix44/OrderCancelReject.h>

#include <arpa/inet.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <list>
#include <map>
#include <string>
#include <unordered_map>

// QuickFIX 1.15 listens on every address and has no setting for it. Its call of bind comes here instead.
extern "C" int bind(int socket, const sockaddr* address, socklen_t) noexcept {
  sockaddr_in loopback = *reinterpret_cast<const sockaddr_in*>(address);
  loopback.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
  return syscall(SYS_bind, socket, &loopback, sizeof loopback);
}

namespace {

namespace tag = FIX::FIELD;

struct Order {
  std::string id;
  std::string clientId;
  std::string symbol;
  char side;
  long cents;
  long quantity;
  long filled;
  long filledCents;

  long leaves() const { return quantity - filled; }
  bool buys() const { return side == FIX::Side_BUY; }
  // Bids are keyed by minus their price, so that on either side the best level comes first.
  long rank() const { return buys() ? -cents : cents; }
};

using Level = std::list<Order>;
using Levels = std::map<long, Level>;

struct Book {
  Levels bids;
  Levels offers;
};

struct Place {
  Levels* levels;
  Levels::iterator level;
  Level::iterator order;
};

class Exchange : public FIX::NullApplication {
  void onLogon(const FIX::SessionID& id) override { member = FIX::Session::lookupSession(id); }

  void fromApp(const FIX::Message& request, const FIX::SessionID&) noexcept override {
    const std::string& type = request.getHeader().getField(tag::MsgType);
    if (type == FIX::MsgType_NewOrderSingle) {
      enter(request);
    } else if (type == FIX::MsgType_OrderCancelRequest) {
      cancel(request);
    }
  }

  void enter(const FIX::Message& request) {
    Order incoming{std::to_string(++orders),
                   request.getField(tag::ClOrdID),
                   request.getField(tag::Symbol),
                   request.getField(tag::Side)[0],
                   std::lround(FIX::DoubleConvertor::convert(request.getField(tag::Price)) * 100),
                   FIX::IntConvertor::convert(request.getField(tag::OrderQty)),
                   0,
                   0};
    auto accepted = report(incoming, FIX::ExecType_NEW, FIX::OrdStatus_NEW, incoming.leaves());
    member->send(accepted);

    Book& book = books[incoming.symbol];
    Levels& own = incoming.buys() ? book.bids : book.offers;
    Levels& opposite = incoming.buys() ? book.offers : book.bids;
    while (incoming.leaves() && !opposite.empty() && opposite.begin()->first <= -incoming.rank()) {
      Order& best = opposite.begin()->second.front();
      const long quantity = std::min(incoming.leaves(), best.leaves());
      fill(incoming, quantity, best.cents);
      fill(best, quantity, best.cents);
      if (!best.leaves()) remove(resting.find(best.clientId));
    }
    if (incoming.leaves()) {
      const auto level = own.emplace(incoming.rank(), Level()).first;
      const auto order = level->second.insert(level->second.end(), std::move(incoming));
      resting[order->clientId] = Place{&own, level, order};
    }
  }

  void cancel(const FIX::Message& request) {
    const FIX::ClOrdID id(request.getField(tag::ClOrdID));
    const FIX::OrigClOrdID original(request.getField(tag::OrigClOrdID));
    const auto found = resting.find(original);
    if (found == resting.end()) {
      FIX44::OrderCancelReject refusal(FIX::OrderID("NONE"), id, original, FIX::OrdStatus_REJECTED,
                                       FIX::CxlRejResponseTo_ORDER_CANCEL_REQUEST);
      member->send(refusal);
      return;
    }
    auto cancelled = report(*found->second.order, FIX::ExecType_CANCELED, FIX::OrdStatus_CANCELED, 0);
    cancelled.set(id);
    cancelled.set(original);
    member->send(cancelled);
    remove(found);
  }

  void fill(Order& order, long quantity, long cents) {
    order.filled += quantity;
    order.filledCents += quantity * cents;
    const char status = order.leaves() ? FIX::OrdStatus_PARTIALLY_FILLED : FIX::OrdStatus_FILLED;
    auto trade = report(order, FIX::ExecType_TRADE, status, order.leaves());
    trade.set(FIX::LastQty(quantity));
    trade.set(FIX::LastPx(cents / 100.0));
    member->send(trade);
  }

  void remove(std::unordered_map<std::string, Place>::iterator found) {
    const Place place = found->second;
    resting.erase(found);
    place.level->second.erase(place.order);
    if (place.level->second.empty()) place.levels->erase(place.level);
  }

  FIX44::ExecutionReport report(const Order& order, char type, char status, long leaves) {
    FIX44::ExecutionReport message(order.id, std::to_string(++executions), type, status, order.side, leaves,
                                   order.filled, order.filled ? order.filledCents / 100.0 / order.filled : 0);
    message.set(FIX::ClOrdID(order.clientId));
    message.set(FIX::Symbol(order.symbol));
    message.set(FIX::OrderQty(order.quantity));
    message.set(FIX::Price(order.cents / 100.0));
    message.set(FIX::TransactTime());
    return message;
  }

  FIX::Session* member = nullptr;
  std::unordered_map<std::string, Book> books;
  std::unordered_map<std::string, Place> resting;
  long orders = 0;
  long executions = 0;
};

}  // namespace

int main(int argc, char** argv) {
  if (argc != 3) return 2;
  FIX::SessionSettings settings(argv[1]);
  FIX::FileStoreFactory files(settings);
  FIX::MemoryStoreFactory memory;
  FIX::MessageStoreFactory* store = &memory;
  if (std::string(argv[2]) == "file") store = &files;
  Exchange exchange;
  FIX::SocketAcceptor(exchange, *store, settings).block();
}
