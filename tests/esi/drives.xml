<?xml version="1.0" encoding="UTF-8"?>
<!-- Made-up drives, each awkward in a way that real ones are. -->
<EtherCATInfo>
<Vendor><Id>#x0FFF0003</Id></Vendor>
<Descriptions>
<Devices>
<Device>
  <Type ProductCode="#x1" RevisionNo="#x00010000">FIRST-FIXED</Type><Name>FIRST-FIXED whose first PDOs are fixed, and whose file sets a period of 2 ms</Name>
  <Sm StartAddress="#x1000" ControlByte="#x26" DefaultSize="128">MBoxOut</Sm>
  <Sm StartAddress="#x1080" ControlByte="#x22" DefaultSize="128">MBoxIn</Sm>
  <Sm StartAddress="#x1100" ControlByte="#x64" MaxSize="32">Outputs</Sm>
  <Sm StartAddress="#x1180" ControlByte="#x20" MaxSize="32">Inputs</Sm>
  <RxPdo Fixed="1" Sm="2"><Index>#x1600</Index><Name>Outputs</Name>
    <Entry><Index>#x607A</Index><SubIndex>0</SubIndex><BitLen>32</BitLen><Name>Target position</Name></Entry>
    <Entry><Index>#x60FE</Index><SubIndex>1</SubIndex><BitLen>32</BitLen><Name>Digital outputs</Name></Entry>
    <Entry><Index>#x6040</Index><SubIndex>0</SubIndex><BitLen>16</BitLen><Name>Controlword</Name></Entry>
  </RxPdo>
  <RxPdo Fixed="1"><Index>#x1601</Index><Name>Velocity</Name><Exclude>#x1600</Exclude>
    <Entry><Index>#x60FF</Index><SubIndex>0</SubIndex><BitLen>32</BitLen><Name>Target velocity</Name></Entry>
    <Entry><Index>#x6040</Index><SubIndex>0</SubIndex><BitLen>16</BitLen><Name>Controlword</Name></Entry>
  </RxPdo>
  <RxPdo Fixed="0"><Index>#x1607</Index><Name>Free</Name>
  </RxPdo>
  <RxPdo Fixed="1"><Index>#x160B</Index><Name>Mode</Name>
    <Entry><Index>#x6060</Index><SubIndex>0</SubIndex><BitLen>8</BitLen><Name>Mode</Name></Entry>
    <Entry><Index>0</Index><BitLen>8</BitLen></Entry>
  </RxPdo>
  <TxPdo Fixed="1" Sm="3"><Index>#x1A00</Index><Name>Inputs</Name>
    <Entry><Index>#x6064</Index><SubIndex>0</SubIndex><BitLen>32</BitLen><Name>Position</Name></Entry>
    <Entry><Index>#x60FD</Index><SubIndex>0</SubIndex><BitLen>32</BitLen><Name>Digital inputs</Name></Entry>
    <Entry><Index>#x6041</Index><SubIndex>0</SubIndex><BitLen>16</BitLen><Name>Statusword</Name></Entry>
  </TxPdo>
  <TxPdo Fixed="0"><Index>#x1A07</Index><Name>Free</Name>
  </TxPdo>
  <TxPdo Fixed="1"><Index>#x1A0B</Index><Name>Mode</Name>
    <Entry><Index>#x6061</Index><SubIndex>0</SubIndex><BitLen>8</BitLen><Name>Mode display</Name></Entry>
    <Entry><Index>0</Index><BitLen>8</BitLen></Entry>
  </TxPdo>
  <Mailbox><CoE PdoAssign="true" PdoConfig="true" CompleteAccess="true">
    <InitCmd><Transition>PS</Transition><Index>#x6060</Index><SubIndex>0</SubIndex><Data>08</Data></InitCmd>
    <InitCmd><Transition>PS</Transition><Index>#x60C2</Index><SubIndex>1</SubIndex><Data>02</Data></InitCmd>
  </CoE></Mailbox>
  <Dc>
    <OpMode><AssignActivate>#x300</AssignActivate><CycleTimeSync0 Factor="1">0</CycleTimeSync0></OpMode>
    <OpMode><AssignActivate>#x0</AssignActivate><CycleTimeSync0 Factor="1">0</CycleTimeSync0></OpMode>
  </Dc>
</Device>
<Device>
  <Type ProductCode="#x2" RevisionNo="#x00010000">ALL-FIXED</Type><Name>ALL-FIXED which is slow to reach OP, has limits in its PDOs, and masks its outputs</Name>
  <Info><StateMachine><Timeout><SafeopOpTimeout>15000</SafeopOpTimeout></Timeout></StateMachine></Info>
  <Profile><Dictionary><DataTypes><DataType><Name>OUTPUTS</Name>
    <SubItem><SubIdx>1</SubIdx><Type>UDINT</Type><BitSize>32</BitSize></SubItem>
    <SubItem><SubIdx>2</SubIdx><Type>UDINT</Type><BitSize>32</BitSize></SubItem>
  </DataType></DataTypes><Objects>
    <Object><Index>#x607F</Index><Type>UDINT</Type><BitSize>32</BitSize><Info><DefaultValue>500000</DefaultValue></Info></Object>
    <Object><Index>#x60FE</Index><Type>OUTPUTS</Type><BitSize>80</BitSize></Object>
  </Objects></Dictionary></Profile>
  <Sm StartAddress="#x1000" ControlByte="#x26" DefaultSize="128">MBoxOut</Sm>
  <Sm StartAddress="#x1080" ControlByte="#x22" DefaultSize="128">MBoxIn</Sm>
  <Sm StartAddress="#x1100" ControlByte="#x64">Outputs</Sm>
  <Sm StartAddress="#x1180" ControlByte="#x20">Inputs</Sm>
  <RxPdo Fixed="1" Sm="2"><Index>#x1701</Index><Name>Position</Name><Exclude>#x1702</Exclude>
    <Entry><Index>#x6040</Index><SubIndex>0</SubIndex><BitLen>16</BitLen><Name>Controlword</Name></Entry>
    <Entry><Index>#x607A</Index><SubIndex>0</SubIndex><BitLen>32</BitLen><Name>Target position</Name></Entry>
    <Entry><Index>#x60FE</Index><SubIndex>1</SubIndex><BitLen>32</BitLen><Name>Digital outputs</Name></Entry>
  </RxPdo>
  <RxPdo Fixed="1"><Index>#x1702</Index><Name>Velocity</Name>
    <Entry><Index>#x6040</Index><SubIndex>0</SubIndex><BitLen>16</BitLen><Name>Controlword</Name></Entry>
    <Entry><Index>#x60FF</Index><SubIndex>0</SubIndex><BitLen>32</BitLen><Name>Target velocity</Name></Entry>
    <Entry><Index>#x6060</Index><SubIndex>0</SubIndex><BitLen>8</BitLen><Name>Mode</Name></Entry>
    <Entry><Index>#x607F</Index><SubIndex>0</SubIndex><BitLen>32</BitLen><Name>Max velocity</Name></Entry>
    <Entry><Index>#x6072</Index><SubIndex>0</SubIndex><BitLen>16</BitLen><Name>Max torque</Name></Entry>
    <Entry><Index>#x60FE</Index><SubIndex>1</SubIndex><BitLen>32</BitLen><Name>Digital outputs</Name></Entry>
    <Entry><Index>#x60FE</Index><SubIndex>2</SubIndex><BitLen>32</BitLen><Name>Output mask</Name></Entry>
  </RxPdo>
  <TxPdo Fixed="1" Sm="3"><Index>#x1B01</Index><Name>Inputs</Name>
    <Entry><Index>#x6041</Index><SubIndex>0</SubIndex><BitLen>16</BitLen><Name>Statusword</Name></Entry>
    <Entry><Index>#x6064</Index><SubIndex>0</SubIndex><BitLen>32</BitLen><Name>Position</Name></Entry>
    <Entry><Index>#x60FD</Index><SubIndex>0</SubIndex><BitLen>32</BitLen><Name>Digital inputs</Name></Entry>
    <Entry><Index>#x6061</Index><SubIndex>0</SubIndex><BitLen>8</BitLen><Name>Mode display</Name></Entry>
  </TxPdo>
  <Mailbox><CoE PdoAssign="1"/></Mailbox>
  <Dc>
    <OpMode><AssignActivate>#x300</AssignActivate><CycleTimeSync0 Factor="1">0</CycleTimeSync0></OpMode>
  </Dc>
</Device>
<Device>
  <Type ProductCode="#x3" RevisionNo="#x00010000">TWO-AXES</Type><Name>TWO-AXES with a module in each of two slots</Name>
  <Sm StartAddress="#x1000" ControlByte="#x26" DefaultSize="128">MBoxOut</Sm>
  <Sm StartAddress="#x1080" ControlByte="#x22" DefaultSize="128">MBoxIn</Sm>
  <Sm StartAddress="#x1100" ControlByte="#x64">Outputs</Sm>
  <Sm StartAddress="#x1180" ControlByte="#x20">Inputs</Sm>
  <Mailbox><CoE PdoAssign="1"/></Mailbox>
  <Dc>
    <OpMode><AssignActivate>#x300</AssignActivate><CycleTimeSync0 Factor="1">0</CycleTimeSync0></OpMode>
  </Dc>
  <Slots SlotIndexIncrement="#x800" SlotPdoIncrement="16" DownloadModuleIdentList="1">
    <Slot MinInstances="1"><ModuleIdent Default="1">#x11</ModuleIdent></Slot>
    <Slot MinInstances="1"><ModuleIdent Default="1">#x11</ModuleIdent></Slot>
  </Slots>
</Device>
<Device>
  <Type ProductCode="#x4" RevisionNo="#x00010000">POSITION-ONLY</Type><Name>POSITION-ONLY without a clock or switches</Name>
  <Sm StartAddress="#x1000" ControlByte="#x26" DefaultSize="128">MBoxOut</Sm>
  <Sm StartAddress="#x1080" ControlByte="#x22" DefaultSize="128">MBoxIn</Sm>
  <Sm StartAddress="#x1100" ControlByte="#x64">Outputs</Sm>
  <Sm StartAddress="#x1180" ControlByte="#x20">Inputs</Sm>
  <RxPdo Fixed="1" Sm="2"><Index>#x1600</Index><Name>Outputs</Name>
    <Entry><Index>#x6040</Index><SubIndex>0</SubIndex><BitLen>16</BitLen><Name>Controlword</Name></Entry>
    <Entry><Index>#x607A</Index><SubIndex>0</SubIndex><BitLen>32</BitLen><Name>Target position</Name></Entry>
  </RxPdo>
  <TxPdo Fixed="1" Sm="3"><Index>#x1A00</Index><Name>Inputs</Name>
    <Entry><Index>#x6041</Index><SubIndex>0</SubIndex><BitLen>16</BitLen><Name>Statusword</Name></Entry>
    <Entry><Index>#x6064</Index><SubIndex>0</SubIndex><BitLen>32</BitLen><Name>Position</Name></Entry>
  </TxPdo>
  <Mailbox><CoE/></Mailbox>
</Device>
</Devices>
<Modules><Module><Type ModuleIdent="#x11">Axis</Type>
  <RxPdo Fixed="1" Sm="2"><Index DependOnSlot="true">#x1600</Index><Name>Outputs</Name>
    <Entry><Index DependOnSlot="true">#x6040</Index><SubIndex>0</SubIndex><BitLen>16</BitLen><Name>Controlword</Name></Entry>
    <Entry><Index DependOnSlot="true">#x607A</Index><SubIndex>0</SubIndex><BitLen>32</BitLen><Name>Target position</Name></Entry>
    <Entry><Index DependOnSlot="true">#x60FF</Index><SubIndex>0</SubIndex><BitLen>32</BitLen><Name>Target velocity</Name></Entry>
    <Entry><Index DependOnSlot="true">#x6060</Index><SubIndex>0</SubIndex><BitLen>8</BitLen><Name>Mode</Name></Entry>
    <Entry><Index>0</Index><BitLen>8</BitLen></Entry>
  </RxPdo>
  <TxPdo Fixed="1" Sm="3"><Index DependOnSlot="true">#x1A00</Index><Name>Inputs</Name>
    <Entry><Index DependOnSlot="true">#x6041</Index><SubIndex>0</SubIndex><BitLen>16</BitLen><Name>Statusword</Name></Entry>
    <Entry><Index DependOnSlot="true">#x6064</Index><SubIndex>0</SubIndex><BitLen>32</BitLen><Name>Position</Name></Entry>
    <Entry><Index DependOnSlot="true">#x60FD</Index><SubIndex>0</SubIndex><BitLen>32</BitLen><Name>Digital inputs</Name></Entry>
    <Entry><Index DependOnSlot="true">#x6061</Index><SubIndex>0</SubIndex><BitLen>8</BitLen><Name>Mode display</Name></Entry>
    <Entry><Index>0</Index><BitLen>8</BitLen></Entry>
  </TxPdo>
</Module></Modules>
</Descriptions>
</EtherCATInfo>
