const TAGS = `1 Account 6 AvgPx 7 BeginSeqNo 8 BeginString 9 BodyLength 10 CheckSum 11 ClOrdID 12 Commission 13 CommType
14 CumQty 15 Currency 16 EndSeqNo 17 ExecID 18 ExecInst 19 ExecRefID 20 ExecTransType 21 HandlInst 22 SecurityIDSource
23 IOIID 29 LastCapacity 30 LastMkt 31 LastPx 32 LastQty 34 MsgSeqNum 35 MsgType 36 NewSeqNo 37 OrderID 38 OrderQty
39 OrdStatus 40 OrdType 41 OrigClOrdID 43 PossDupFlag 44 Price 45 RefSeqNum 47 Rule80A 48 SecurityID 49 SenderCompID
50 SenderSubID 52 SendingTime 53 Quantity 54 Side 55 Symbol 56 TargetCompID 57 TargetSubID 58 Text 59 TimeInForce
60 TransactTime 62 ValidUntilTime 63 SettlType 64 SettlDate 65 SymbolSfx 66 ListID 70 AllocID 75 TradeDate 76 ExecBroker
77 PositionEffect 78 NoAllocs 79 AllocAccount 80 AllocQty 95 RawDataLength 96 RawData 97 PossResend 98 EncryptMethod
99 StopPx 100 ExDestination 102 CxlRejReason 103 OrdRejReason 106 Issuer 107 SecurityDesc 108 HeartBtInt 109 ClientID
110 MinQty 111 MaxFloor 112 TestReqID 114 LocateReqd 115 OnBehalfOfCompID 116 OnBehalfOfSubID 117 QuoteID 118 NetMoney
119 SettlCurrAmt 120 SettlCurrency 122 OrigSendingTime 123 GapFillFlag 126 ExpireTime 128 DeliverToCompID
129 DeliverToSubID 131 QuoteReqID 132 BidPx 133 OfferPx 134 BidSize 135 OfferSize 140 PrevClosePx 141 ResetSeqNumFlag
142 SenderLocationID 143 TargetLocationID 146 NoRelatedSym 150 ExecType 151 LeavesQty 152 CashOrderQty 167 SecurityType
168 EffectiveTime 198 SecondaryOrderID 200 MaturityMonthYear 201 PutOrCall 202 StrikePrice 207 SecurityExchange
223 CouponRate 231 ContractMultiplier 236 Yield 262 MDReqID 263 SubscriptionRequestType 264 MarketDepth
265 MDUpdateType 267 NoMDEntryTypes 268 NoMDEntries 269 MDEntryType 270 MDEntryPx 271 MDEntrySize 272 MDEntryDate
273 MDEntryTime 278 MDEntryID 279 MDUpdateAction 336 TradingSessionID 371 RefTagID 372 RefMsgType
373 SessionRejectReason 375 ContraBroker 378 ExecRestatementReason 380 BusinessRejectReason 381 GrossTradeAmt
423 PriceType 432 ExpireDate 434 CxlRejResponseTo 447 PartyIDSource 448 PartyID 452 PartyRole 453 NoPartyIDs
454 NoSecurityAltID 455 SecurityAltID 456 SecurityAltIDSource 460 Product 461 CFICode 523 PartySubID
526 SecondaryClOrdID 527 SecondaryExecID 528 OrderCapacity 541 MaturityDate 552 NoSides 553 Username 554 Password
555 NoLegs 571 TradeReportID 581 AccountType 600 LegSymbol 624 LegSide 802 NoPartySubIDs 803 PartySubIDType
828 TrdType 851 LastLiquidityInd 880 TrdMatchID 1003 TradeID 1128 ApplVerID 1137 DefaultApplVerID
136 NoMiscFees 382 NoContraBrokers 386 NoTradingSessions 539 NoNestedPartyIDs 627 NoHops 768 NoTrdRegTimestamps
804 NoNestedPartySubIDs`;

export const STANDARD_TAG_NAMES: ReadonlyMap<string, string> = new Map(
  Array.from(TAGS.matchAll(/(\d+) (\w+)/g), ([, tag, name]) => [tag, name]),
);

/** The standard name of a common FIX tag. Also takes a column's name, such as `448[1]` or a composite's `0/35`. */
export function fixTagName(tag: string | number): string | undefined {
  return STANDARD_TAG_NAMES.get(tagOfColumn(String(tag)));
}

/** Empty if the column's name does not end in a tag. */
export function tagOfColumn(name: string): string {
  return /(?:^|\/)(\d+)(?:\[\d+\])?$/.exec(name)?.[1] ?? "";
}
