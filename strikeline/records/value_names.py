"""What the codes in FIX fields stand for, one tag a line: `tag code=name, code=name`.

Tags that share their codes are joined by a slash. A later table replaces an earlier one's line.
"""

from typing import Final

STANDARD: Final = """
18 1=not held, 6=post only, G=all or none, f=intermarket sweep, h=do not route
20 0=new, 1=bust, 2=correction, 3=status
21 1=automated, 2=automated with intervention, 3=manual
22 1=CUSIP, 4=ISIN, 5=RIC, 8=exchange symbol
39 0=new, 1=partly filled, 2=filled, 3=done for day, 4=cancelled, 5=replaced, 6=pending cancel, 7=stopped, \
8=rejected, 9=suspended, A=pending new, C=expired, E=pending replace
40 1=market, 2=limit, 3=stop, 4=stop limit, 5=market on close, B=limit on close, D=previously quoted, \
K=market then limit, P=pegged
47 A=agency, P=principal
54/624 1=buy, 2=sell, 5=sell short, 6=sell short exempt, 8=cross, B=as defined, C=opposite
59 0=day, 1=good till cancelled, 2=at the opening, 3=immediate or cancel, 4=fill or kill, \
5=good till crossing, 6=good till date, 7=at the close
61 0=normal, 1=flash, 2=background
77/564 O=open, C=close, R=rolled, F=first in first out
98 0=none
102 0=too late, 1=unknown order, 2=exchange's option, 3=already pending, 6=duplicate ClOrdID, 99=other
103 0=exchange's option, 1=unknown symbol, 2=exchange closed, 3=exceeds a limit, 4=too late, \
5=unknown order, 6=duplicate order, 8=stale order, 11=unsupported, 13=wrong quantity, 15=unknown account, \
99=other
150 0=new, 1=partial fill, 2=fill, 3=done for day, 4=cancelled, 5=replaced, 6=pending cancel, 7=stopped, \
8=rejected, 9=suspended, A=pending new, C=expired, D=restated, E=pending replace, F=trade, G=correction, \
H=bust, I=status, L=triggered
167/609 OPT=option, CS=stock, MLEG=multileg, FUT=future
201/1358 0=put, 1=call
203 0=covered, 1=uncovered
204 0=customer, 1=firm, 8=professional
263 0=snapshot, 1=subscribe, 2=unsubscribe
265 0=snapshots, 1=increments
269 0=bid, 1=offer, 2=trade, 4=opening price, 5=closing price, 7=high, 8=low, B=volume, C=open interest
279 0=new, 1=change, 2=delete
281 0=unknown symbol, 1=duplicate MDReqID, 2=no bandwidth, 3=not permitted, 4=unsupported request type, \
5=unsupported depth, 6=unsupported update type, 7=unsupported aggregation, 8=unsupported entry type
297 0=accepted, 1=cancelled for a series, 2=cancelled for a type, 3=cancelled for a class, \
4=all cancelled, 5=rejected, 6=removed, 7=expired
298 1=a series, 2=a type, 3=a class, 4=all
300/368 1=unknown symbol, 2=exchange closed, 3=exceeds a limit, 4=too late, 5=unknown quote, \
6=duplicate quote, 7=bad spread, 8=bad price, 9=not permitted, 99=other
301 0=no acknowledgement, 1=only of errors, 2=of each quote
303 1=manual, 2=automatic
326 1=opening delayed, 2=halted, 3=resumed, 17=open, 18=closed, 21=pre-open, 22=opening rotation
340 1=halted, 2=open, 3=closed, 4=pre-open, 5=pre-close, 6=request rejected
373 0=invalid tag, 1=required tag missing, 2=tag not in this message, 3=undefined tag, 4=empty tag, \
5=value out of range, 6=wrong format, 7=decryption, 8=signature, 9=wrong CompID, 10=SendingTime is off, \
11=invalid MsgType, 13=tag repeated, 14=tag out of order, 15=group out of order, 16=wrong group count, \
17=delimiter in a value, 18=unsupported version, 99=other
378 0=corporate action, 1=renewal, 2=verbal change, 3=repriced, 4=broker's option, 5=quantity reduced, \
6=trading halt, 7=system failure, 8=exchange's option, 99=other
380 0=other, 1=unknown id, 2=unknown security, 3=unsupported type, 4=not available, 5=field missing, \
6=not permitted
385 S=sends, R=receives
434 1=a cancel, 2=a replace
442 1=a single series, 2=a leg, 3=the package
447 B=BIC, C=market participant, D=proprietary, G=MIC
452 1=executing firm, 3=client, 4=clearing firm, 7=entering firm, 11=originating trader, \
12=executing trader, 13=originating firm, 14=give-up firm, 17=contra firm, 24=customer account, \
38=position account
487 0=new, 1=cancel, 2=replace
528 A=agency, G=proprietary, I=individual, P=principal, R=riskless principal, W=agent for a member
530/585 1=a series, 2=a class, 7=all
531 0=refused, 1=a series, 2=a class, 7=all
532 0=unsupported, 1=unknown series, 2=unknown class, 99=other
549 1=solicitation, 2=customer cross, 3=price improvement or else unpaired, 4=price improvement
550 0=none, 1=buy side, 2=sell side
559 0=by symbol, 4=all
560 0=valid, 1=invalid, 2=nothing found
569 0=all trades, 1=matched trades
749 0=successful, 1=unknown instrument, 2=unsupported trade type, 8=unsupported request type, \
9=not permitted, 99=other
750 0=accepted, 1=completed, 2=rejected
851 1=added, 2=removed, 3=routed, 4=auction
1128/1137 4=FIX 4.2, 6=FIX 4.4, 7=FIX 5.0, 8=FIX 5.0 SP1, 9=FIX 5.0 SP2
7692 S=the class, F=all classes
"""

CBOE: Final = """
47/7694 C=customer, U=professional, M=market maker, N=away market maker, F=firm, B=broker-dealer, \
J=joint back office, L=affiliate
77/564 O=open, C=close, N=none
150 0=new, 1=partial fill, 2=fill, 4=cancelled, 5=replaced, 6=pending cancel, 8=rejected, A=pending new, \
C=expired, D=restated, E=pending replace, M=mass cancel
608 OC=call, OP=put
7692 S=the class and its counters, F=the firm and its counters, T=the class, E=the firm
7928 NF=cancel newest in the firm, OF=cancel oldest in the firm, BF=cancel both in the firm, \
NM=cancel newest in the EFID, OM=cancel oldest in the EFID, BM=cancel both in the EFID
9479 P=slide the price, R=reject
9730 A=added, R=removed, X=routed, C=auction
"""
