// What the chosen session's client has done wrong, newest first.

import { h } from "./dom.js";
import { heading } from "./widgets.js";

const TITLES = {
  reused_cl_ord_id: "Reused ClOrdID",
  stale_orig_cl_ord_id: "Stale OrigClOrdID",
  request_while_pending: "Request while one is pending",
  cancel_after_final_report: "Cancel after the final report",
  order_while_blocked: "Order while blocked",
  late_heartbeat: "Late Heartbeat",
  unanswered_test_request: "Unanswered TestRequest",
  ignored_gap: "Ignored gap",
  changed_resend: "Changed resend",
  resend_without_poss_dup: "Resend without PossDupFlag",
  skewed_clock: "Skewed clock",
  unfilled_gap: "Unfilled gap",
  garbled_frame: "Garbled frame",
  missing_transact_time: "Missing TransactTime",
  empty_field: "Empty field",
  misplaced_header_field: "Misplaced header field",
};

export function findings({ sessions: { chosen, findings } }) {
  const item = ({ kind, msg_seq_num, detail }) => h("li",
    h("span.dim", { title: "MsgSeqNum" }, `#${msg_seq_num}`),
    h("div", h("p", h("b.warn", TITLES[kind] ?? kind)), h("p", detail)));
  return [
    heading("Findings", !findings.length && h("span.aside", chosen ? "None" : "Choose a session")),
    findings.length > 0 && h("div.scroll", { tabindex: 0, role: "group", "aria-label": "List of findings" }, h("ul.notes", findings.map(item))),
  ];
}
