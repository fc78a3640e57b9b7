// The codes and repeating groups of order flow and market data, in FIX 4.2 to 5.0. Where versions differ, this follows 4.4.

const SIDES =
  "1 Buy, 2 Sell, 3 Buy minus, 4 Sell plus, 5 Sell short, 6 Sell short exempt, 7 Undisclosed, 8 Cross, 9 Cross short";
const ORDER_STATES = `0 New, 3 Done for day, 4 Canceled, 5 Replaced, 6 Pending cancel, 7 Stopped, 8 Rejected, 9 Suspended,
  A Pending new, B Calculated, C Expired, E Pending replace`;
const ID_SOURCES =
  "1 CUSIP, 2 SEDOL, 4 ISIN, 5 RIC, 6 ISO currency, 7 ISO country, 8 Exchange symbol, A Bloomberg symbol";

const VALUES: Readonly<Record<string, string>> = {
  20: "0 New, 1 Cancel, 2 Correct, 3 Status",
  21: "1 Automated and private, 2 Automated and public, 3 Manual",
  22: ID_SOURCES,
  29: "1 Agent, 2 Cross as agent, 3 Cross as principal, 4 Principal",
  35: `0 Heartbeat, 1 Test request, 2 Resend request, 3 Reject, 4 Sequence reset, 5 Logout, 6 Indication of interest,
    8 Execution report, 9 Order cancel reject, A Logon, B News, D New order, E New order list, F Order cancel request,
    G Order replace request, H Order status request, J Allocation, P Allocation ack, Q Don't know trade, R Quote request,
    S Quote, V Market data request, W Market data snapshot, X Market data update, Y Market data reject, Z Quote cancel,
    c Security definition request, d Security definition, f Security status, h Trading session status, j Business reject,
    q Mass cancel request, r Mass cancel report, AB New multileg order, AE Trade capture report`,
  39: `${ORDER_STATES}, 1 Partially filled, 2 Filled, D Accepted for bidding`,
  40: "1 Market, 2 Limit, 3 Stop, 4 Stop limit, 5 Market on close, B Limit on close, D Previously quoted, P Pegged",
  54: SIDES,
  59: `0 Day, 1 Good till cancel, 2 At the opening, 3 Immediate or cancel, 4 Fill or kill, 5 Good till crossing,
    6 Good till date, 7 At the close`,
  77: "O Open, C Close, R Rolled, F FIFO",
  102: `0 Too late to cancel, 1 Unknown order, 2 Broker option, 3 Already pending, 6 Duplicate ClOrdID, 99 Other`,
  103: `0 Broker option, 1 Unknown symbol, 2 Exchange closed, 3 Exceeds limit, 4 Too late to enter, 5 Unknown order,
    6 Duplicate order, 8 Stale order, 13 Incorrect quantity, 15 Unknown account, 99 Other`,
  150: `${ORDER_STATES}, 1 Partial fill, 2 Fill, D Restated, F Trade, G Trade correct, H Trade cancel, I Order status`,
  201: "0 Put, 1 Call",
  263: "0 Snapshot, 1 Subscribe, 2 Unsubscribe",
  265: "0 Full refresh, 1 Incremental refresh",
  269: "0 Bid, 1 Offer, 2 Trade, 3 Index value, 4 Open, 5 Close, 6 Settlement, 7 High, 8 Low, 9 VWAP, B Volume, C Open interest",
  279: "0 New, 1 Change, 2 Delete",
  434: "1 Cancel request, 2 Replace request",
  447: "B BIC, C Market participant, D Proprietary, G MIC, N LEI, P Short code",
  452: `1 Executing firm, 2 Broker of credit, 3 Client ID, 4 Clearing firm, 5 Investor ID, 7 Entering firm,
    11 Order origination trader, 12 Executing trader, 13 Order origination firm, 17 Contra firm, 21 Clearing organization,
    22 Exchange, 24 Customer account, 36 Entering trader`,
  456: ID_SOURCES,
  528: "A Agency, G Proprietary, I Individual, P Principal, R Riskless principal, W Agent for other member",
  624: SIDES,
  851: "1 Added liquidity, 2 Removed liquidity, 3 Routed out, 4 Auction",
};

const INSTRUMENT = "55 65 48 22 454 460 461 167 200 541 201 202 231 223 207 106 107";

const GROUPS: Readonly<Record<string, string>> = {
  78: "79 661 736 467 539 80 366 153 154",
  136: "137 138 139 891",
  146: `${INSTRUMENT} 140 303 537 336 54 38 64 40 15 555`,
  267: "269",
  268: `279 269 278 280 ${INSTRUMENT} 270 15 271 272 273 274 275 336 625 276 277 282 283 284 286 59 432 126 110 18 287 37
    299 288 289 346 290 83 1023 58`,
  382: "375 337 437 438 655",
  386: "336 625",
  453: "448 447 452 2376 802",
  454: "455 456",
  539: "524 525 538 804",
  552: "54 37 198 11 526 66 453 1 660 581 15 528 529 40 18 336 625 12 13 381 118 119 120 77 58 136 78",
  555: "600 601 602 603 607 608 609 610 611 612 614 616 620 623 624 556 687 564 539 654 566 587 588 637",
  627: "628 629 630",
  768: "769 770 771",
  802: "523 803",
  804: "545 805",
};

function namesOf(list: string): Map<string, string> {
  return new Map(Array.from(list.matchAll(/(\w+) ([^,]+)/g), ([, value, name]) => [value, name]));
}

export const STANDARD_VALUES = new Map(Object.entries(VALUES).map(([tag, list]) => [tag, namesOf(list)]));
export const STANDARD_GROUPS = new Map(Object.entries(GROUPS).map(([tag, list]) => [tag, new Set(list.split(/\s+/))]));
