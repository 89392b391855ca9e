<!-- A made-up broker's dictionary, for the section real_orders. Its reports lack some usual fields, and need others. -->
<fix major="4" minor="2">
  <header>
    <field name="MsgSeqNum" required="Y"/>
    <field name="SenderCompID" required="Y"/>
    <field name="TargetCompID" required="Y"/>
    <field name="SendingTime" required="Y"/>
    <field name="SenderSubID"/>
    <field name="TargetSubID"/>
  </header>
  <messages>
    <message name="NewOrderSingle" msgtype="D">
      <field name="ClOrdID" required="Y"/>
      <field name="Account" required="Y"/>
      <field name="HandlInst" required="Y"/>
      <field name="Symbol" required="Y"/>
      <field name="SecurityType"/>
      <field name="Side" required="Y"/>
      <field name="TransactTime" required="Y"/>
      <field name="OrderQty" required="Y"/>
      <field name="OrdType" required="Y"/>
      <field name="Price"/>
      <field name="Currency"/>
      <field name="Rule80A" required="Y"/>
      <field name="Desk" required="Y"/>
    </message>
    <message name="ExecutionReport" msgtype="8">
      <field name="OrderID" required="Y"/>
      <field name="ClOrdID" required="Y"/>
      <field name="ExecID" required="Y"/>
      <field name="ExecTransType" required="Y"/>
      <field name="ExecType" required="Y"/>
      <field name="OrdStatus" required="Y"/>
      <field name="Account" required="Y"/>
      <field name="Symbol" required="Y"/>
      <field name="Side" required="Y"/>
      <field name="OrderQty" required="Y"/>
      <field name="Price"/>
      <field name="Rule80A"/>
      <field name="LastShares"/>
      <field name="LastPx"/>
      <field name="LeavesQty" required="Y"/>
      <field name="CumQty" required="Y"/>
      <field name="AvgPx" required="Y"/>
      <field name="TransactTime"/>
      <field name="Text"/>
      <field name="Desk" required="Y"/>
      <field name="Route" required="Y"/>
    </message>
  </messages>
  <fields>
    <field number="47" name="Rule80A" type="CHAR">
      <value enum="A" description="AGENCY"/>
      <value enum="P" description="PRINCIPAL"/>
    </field>
    <field number="54" name="Side" type="CHAR">
      <value enum="1" description="BUY"/>
      <value enum="2" description="SELL"/>
    </field>
    <field number="9001" name="Desk" type="INT"/>
    <field number="9002" name="Route" type="STRING"/>
  </fields>
</fix>
