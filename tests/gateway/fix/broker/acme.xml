<fix major="4" minor="2">
  <header>
    <field name="MsgSeqNum" required="Y"/>
    <field name="SenderCompID" required="Y"/>
    <field name="TargetCompID" required="Y"/>
    <field name="SendingTime" required="Y"/>
  </header>
  <messages>
    <message name="AcmeOrder" msgtype="D">
      <field name="ClOrdID" required="Y"/>
      <field name="Symbol" required="Y"/>
      <field name="Side" required="Y"/>
      <field name="OrdType" required="Y"/>
      <field name="Desk" required="Y"/>
      <field name="OrderQty"/>
      <field name="Price"/>
      <field name="Account"/>
      <field name="ExecInst"/>
      <field name="TimeInForce"/>
      <field name="Handling"/>
      <field name="NoteLen"/>
      <field name="Note"/>
      <component name="Badges"/>
    </message>
    <message name="ExecutionReport" msgtype="8">
      <field name="OrderID"/>
      <field name="ClOrdID"/>
      <field name="ExecID"/>
      <field name="ExecTransType"/>
      <field name="ExecType"/>
      <field name="OrdStatus"/>
      <field name="Symbol"/>
      <field name="Side"/>
      <field name="OrderQty"/>
      <field name="Price"/>
      <field name="CumQty"/>
      <field name="LeavesQty"/>
      <field name="AvgPx"/>
      <field name="ExecInst"/>
      <field name="LastShares"/>
      <field name="LastPx"/>
      <field name="Text"/>
      <field name="Desk" required="Y"/>
      <field name="Account" required="Y"/>
      <field name="Flavour" required="Y"/>
    </message>
    <message name="OrderCancelReject" msgtype="9">
      <field name="ClOrdID"/>
      <field name="OrigClOrdID"/>
      <field name="OrderID"/>
      <field name="OrdStatus"/>
      <field name="Symbol" required="Y"/>
    </message>
    <message name="AcmeReplace" msgtype="G">
      <field name="ClOrdID" required="Y"/>
      <field name="OrigClOrdID" required="Y"/>
      <field name="OrderQty" required="Y"/>
      <field name="NoTradingSessions"/>
    </message>
  </messages>
  <components>
    <component name="Badges">
      <group name="NoBadges" required="Y">
        <field name="Badge" required="Y"/>
        <field name="Text"/>
      </group>
    </component>
  </components>
  <fields>
    <field number="9001" name="Desk" type="Int"/>
    <field number="9002" name="Flavour" type="CHAR">
      <value enum="S" description="SWEET"/>
      <value enum="X" description="NOT_STATED"/>
    </field>
    <field number="9003" name="NoteLen" type="LENGTH"/>
    <field number="9004" name="Note" type="DATA"/>
    <field number="9005" name="NoBadges" type="NUMINGROUP"/>
    <field number="9006" name="Badge" type="STRING"/>
    <field number="9007" name="DeskPassword" type="STRING"/>
    <field number="9303" name="Handling" type="CHAR">
      <value enum="P" description="POST_ONLY"/>
    </field>
  </fields>
</fix>
