<?xml version="1.0" encoding="UTF-8"?>
<!-- Made-up terminals, each awkward in a way that real ones are. -->
<EtherCATInfo>
<Vendor><Id>#x0FFF0002</Id></Vendor>
<Descriptions>
<Devices>
<Device>
  <Type ProductCode="#x1" RevisionNo="#x00010000">COUPLER</Type><Name>COUPLER bus coupler</Name>
  <Eeprom><ConfigData>0401</ConfigData></Eeprom>
</Device>
<Device>
  <Type ProductCode="#x2" RevisionNo="#x00010000">FEED</Type><Name>FEED power feed with diagnostics</Name>
  <Sm StartAddress="#x1000" ControlByte="#x00">Inputs</Sm>
  <TxPdo Fixed="1" Sm="0"><Index>#x1A00</Index><Name>Channel 1</Name>
    <Entry><Index>#x6000</Index><SubIndex>1</SubIndex><BitLen>1</BitLen><Name>Undervoltage</Name></Entry>
  </TxPdo>
  <TxPdo Fixed="1" Sm="0"><Index>#x1A01</Index><Name>Channel 2</Name>
    <Entry><Index>#x6010</Index><SubIndex>1</SubIndex><BitLen>1</BitLen><Name>Undervoltage</Name></Entry>
  </TxPdo>
  <Eeprom><ConfigData>0401</ConfigData></Eeprom>
</Device>
<Device>
  <Type ProductCode="#x3" RevisionNo="#x00010000">MIXED</Type><Name>MIXED 3Ch. Dig. Input, 3ms, 2Ch. Dig. Output</Name>
  <Sm StartAddress="#x0F01" ControlByte="#x44">Outputs</Sm>
  <Sm StartAddress="#x1000" ControlByte="#x00">Inputs</Sm>
  <RxPdo Fixed="1" Sm="0"><Index>#x1608</Index><Name>Channel 1</Name>
    <Entry><Index>#x7080</Index><SubIndex>1</SubIndex><BitLen>1</BitLen><Name>Output</Name></Entry>
  </RxPdo>
  <RxPdo Fixed="1" Sm="0"><Index>#x1609</Index><Name>Channel 2</Name>
    <Entry><Index>#x7090</Index><SubIndex>1</SubIndex><BitLen>1</BitLen><Name>Output</Name></Entry>
  </RxPdo>
  <TxPdo Fixed="1" Sm="1"><Index>#x1A00</Index><Name>Channel 1</Name>
    <Entry><Index>#x6000</Index><SubIndex>1</SubIndex><BitLen>1</BitLen><Name>Input</Name></Entry>
  </TxPdo>
  <TxPdo Fixed="1" Sm="1"><Index>#x1A01</Index><Name>Channel 2</Name>
    <Entry><Index>#x6010</Index><SubIndex>1</SubIndex><BitLen>1</BitLen><Name>Input</Name></Entry>
  </TxPdo>
  <TxPdo Fixed="1" Sm="1"><Index>#x1A02</Index><Name>Channel 3</Name>
    <Entry><Index>#x6020</Index><SubIndex>1</SubIndex><BitLen>1</BitLen><Name>Input</Name></Entry>
  </TxPdo>
  <Eeprom><ConfigData>0401</ConfigData></Eeprom>
</Device>
<Device>
  <Type ProductCode="#x4" RevisionNo="#x00010000">TRISTATE</Type><Name>TRISTATE 2Ch. Dig. Output</Name>
  <Sm StartAddress="#x0F00" ControlByte="#x44">Outputs</Sm>
  <RxPdo Fixed="1" Sm="0"><Index>#x1600</Index><Name>Channel 1</Name>
    <Entry><Index>#x7000</Index><SubIndex>1</SubIndex><BitLen>1</BitLen><Name>Output</Name></Entry>
    <Entry><Index>#x7000</Index><SubIndex>2</SubIndex><BitLen>1</BitLen><Name>TriState</Name></Entry>
  </RxPdo>
  <RxPdo Fixed="1" Sm="0"><Index>#x1601</Index><Name>Channel 2</Name>
    <Entry><Index>#x7010</Index><SubIndex>1</SubIndex><BitLen>1</BitLen><Name>Output</Name></Entry>
    <Entry><Index>#x7010</Index><SubIndex>2</SubIndex><BitLen>1</BitLen><Name>TriState</Name></Entry>
  </RxPdo>
  <Eeprom><ConfigData>0401</ConfigData></Eeprom>
</Device>
<Device>
  <Type ProductCode="#x5" RevisionNo="#x00010000">BYTES</Type><Name>BYTES 16Ch. Dig. Output in two buffers</Name>
  <Sm StartAddress="#x0F00" ControlByte="#x44">Outputs</Sm>
  <Sm StartAddress="#x0F01" ControlByte="#x44">Outputs</Sm>
  <RxPdo Fixed="1" Sm="0"><Index>#x1600</Index><Name>Outputs</Name>
    <Entry><Index>#x7000</Index><SubIndex>1</SubIndex><BitLen>8</BitLen><Name>Byte 0</Name><DataType>USINT</DataType></Entry>
  </RxPdo>
  <RxPdo Fixed="1" Sm="1"><Index>#x1601</Index><Name>Outputs</Name>
    <Entry><Index>#x7000</Index><SubIndex>2</SubIndex><BitLen>8</BitLen><Name>Byte 1</Name><DataType>USINT</DataType></Entry>
  </RxPdo>
  <Eeprom><ConfigData>0401</ConfigData></Eeprom>
</Device>
<Device>
  <Type ProductCode="#x6" RevisionNo="#x00010000">VOLTS-IN</Type><Name>VOLTS-IN 2Ch. Ana. Input +/-10V</Name>
  <Sm StartAddress="#x1000" ControlByte="#x26" DefaultSize="128">MBoxOut</Sm>
  <Sm StartAddress="#x1080" ControlByte="#x22" DefaultSize="128">MBoxIn</Sm>
  <Sm StartAddress="#x1100" ControlByte="#x24">Outputs</Sm>
  <Sm StartAddress="#x1180" ControlByte="#x20">Inputs</Sm>
  <TxPdo Fixed="1" Sm="3"><Index>#x1A00</Index><Name>Channel 1</Name>
    <Entry><Index>#x3101</Index><SubIndex>1</SubIndex><BitLen>8</BitLen><Name>Status</Name><DataType>USINT</DataType></Entry>
    <Entry><Index>#x3101</Index><SubIndex>2</SubIndex><BitLen>16</BitLen><Name>Value</Name><DataType>INT</DataType></Entry>
  </TxPdo>
  <TxPdo Fixed="1" Sm="3"><Index>#x1A01</Index><Name>Channel 2</Name>
    <Entry><Index>#x3102</Index><SubIndex>1</SubIndex><BitLen>8</BitLen><Name>Status</Name><DataType>USINT</DataType></Entry>
    <Entry><Index>#x3102</Index><SubIndex>2</SubIndex><BitLen>16</BitLen><Name>Value</Name><DataType>INT</DataType></Entry>
  </TxPdo>
  <Mailbox><CoE PdoAssign="1" CompleteAccess="1"/></Mailbox>
  <Dc>
    <OpMode><AssignActivate>#x0</AssignActivate><CycleTimeSync0 Factor="1">0</CycleTimeSync0></OpMode>
    <OpMode><AssignActivate>#x700</AssignActivate><CycleTimeSync0 Factor="1">0</CycleTimeSync0><CycleTimeSync1 Factor="1">0</CycleTimeSync1><ShiftTimeSync1>5000</ShiftTimeSync1></OpMode>
  </Dc>
</Device>
<Device>
  <Type ProductCode="#x7" RevisionNo="#x00010000">VOLTS-OUT</Type><Name>VOLTS-OUT 2Ch. Ana. Output +/-10V, whose buffer feeds no watchdog</Name>
  <Sm StartAddress="#x1000" ControlByte="#x26" DefaultSize="128">MBoxOut</Sm>
  <Sm StartAddress="#x1080" ControlByte="#x22" DefaultSize="128">MBoxIn</Sm>
  <Sm StartAddress="#x1100" ControlByte="#x24">Outputs</Sm>
  <Sm StartAddress="#x1180" ControlByte="#x20">Inputs</Sm>
  <RxPdo Fixed="1" Sm="2"><Index>#x1600</Index><Name>Channel 1</Name>
    <Entry><Index>#x6411</Index><SubIndex>1</SubIndex><BitLen>16</BitLen><Name>Output</Name><DataType>INT</DataType></Entry>
  </RxPdo>
  <RxPdo Fixed="1" Sm="2"><Index>#x1601</Index><Name>Channel 2</Name>
    <Entry><Index>#x6411</Index><SubIndex>2</SubIndex><BitLen>16</BitLen><Name>Output</Name><DataType>INT</DataType></Entry>
  </RxPdo>
  <Mailbox><CoE PdoAssign="1" CompleteAccess="1"/></Mailbox>
  <Dc>
    <OpMode><AssignActivate>#x0</AssignActivate><CycleTimeSync0 Factor="1">0</CycleTimeSync0></OpMode>
    <OpMode><AssignActivate>#x700</AssignActivate><CycleTimeSync0 Factor="1">0</CycleTimeSync0><CycleTimeSync1 Factor="1">0</CycleTimeSync1><ShiftTimeSync1>5000</ShiftTimeSync1></OpMode>
  </Dc>
</Device>
<Device>
  <Type ProductCode="#x8" RevisionNo="#x00010000">COUNTER</Type><Name>COUNTER 1Ch. Inc. Encoder, 16 bits by default, with a small mailbox</Name>
  <Profile><ProfileNo>5001</ProfileNo><AddInfo>511</AddInfo><Dictionary><Objects>
    <Object><Index>#x2000</Index><Type>STRING(60)</Type><BitSize>480</BitSize></Object>
  </Objects></Dictionary></Profile>
  <Sm StartAddress="#x1000" ControlByte="#x26" DefaultSize="32">MBoxOut</Sm>
  <Sm StartAddress="#x1080" ControlByte="#x22" DefaultSize="32">MBoxIn</Sm>
  <Sm StartAddress="#x1100" ControlByte="#x24">Outputs</Sm>
  <Sm StartAddress="#x1180" ControlByte="#x20">Inputs</Sm>
  <RxPdo Fixed="1" Sm="2"><Index>#x1600</Index><Name>Outputs</Name><Exclude>#x1601</Exclude>
    <Entry><Index>#x7000</Index><SubIndex>1</SubIndex><BitLen>8</BitLen><Name>Ctrl</Name></Entry>
    <Entry><Index>#x7000</Index><SubIndex>2</SubIndex><BitLen>16</BitLen><Name>Value</Name><DataType>UINT</DataType></Entry>
  </RxPdo>
  <RxPdo Fixed="1"><Index>#x1601</Index><Name>ENC Control</Name>
    <Entry><Index>#x7010</Index><SubIndex>1</SubIndex><BitLen>1</BitLen><Name>Enable latch C</Name></Entry>
    <Entry><Index>0</Index><BitLen>15</BitLen></Entry>
    <Entry><Index>#x7010</Index><SubIndex>17</SubIndex><BitLen>32</BitLen><Name>Set counter value</Name></Entry>
  </RxPdo>
  <TxPdo Fixed="1" Sm="3"><Index>#x1A00</Index><Name>Inputs</Name><Exclude>#x1A01</Exclude>
    <Entry><Index>#x6000</Index><SubIndex>1</SubIndex><BitLen>8</BitLen><Name>Status</Name></Entry>
    <Entry><Index>#x6000</Index><SubIndex>2</SubIndex><BitLen>16</BitLen><Name>Value</Name><DataType>UINT</DataType></Entry>
    <Entry><Index>#x6000</Index><SubIndex>3</SubIndex><BitLen>16</BitLen><Name>Latch</Name><DataType>UINT</DataType></Entry>
  </TxPdo>
  <TxPdo Fixed="1"><Index>#x1A01</Index><Name>ENC Status</Name>
    <Entry><Index>#x6010</Index><SubIndex>1</SubIndex><BitLen>1</BitLen><Name>Latch C valid</Name></Entry>
    <Entry><Index>0</Index><BitLen>15</BitLen></Entry>
    <Entry><Index>#x6010</Index><SubIndex>17</SubIndex><BitLen>32</BitLen><Name>Counter value</Name></Entry>
    <Entry><Index>#x6010</Index><SubIndex>18</SubIndex><BitLen>32</BitLen><Name>Latch value</Name></Entry>
  </TxPdo>
  <Mailbox><CoE PdoAssign="1" CompleteAccess="1"/></Mailbox>
  <Dc>
    <OpMode><AssignActivate>#x0</AssignActivate><CycleTimeSync0 Factor="1">0</CycleTimeSync0></OpMode>
    <OpMode><AssignActivate>#x320</AssignActivate><CycleTimeSync0 Factor="1">0</CycleTimeSync0></OpMode>
  </Dc>
</Device>
<Device>
  <Type ProductCode="#x9" RevisionNo="#x00010000">STEPPER</Type><Name>STEPPER 1Ch. Stepper motor output stage</Name>
  <Profile><ChannelInfo><ProfileNo>5001</ProfileNo><AddInfo>703</AddInfo></ChannelInfo></Profile>
  <Sm StartAddress="#x1000" ControlByte="#x26" DefaultSize="128">MBoxOut</Sm>
  <Sm StartAddress="#x1080" ControlByte="#x22" DefaultSize="128">MBoxIn</Sm>
  <Sm StartAddress="#x1100" ControlByte="#x24">Outputs</Sm>
  <Sm StartAddress="#x1180" ControlByte="#x20">Inputs</Sm>
  <RxPdo Fixed="1" Sm="2"><Index>#x1602</Index><Name>STM Control</Name>
    <Entry><Index>#x7010</Index><SubIndex>1</SubIndex><BitLen>1</BitLen><Name>Enable</Name></Entry>
    <Entry><Index>#x7010</Index><SubIndex>2</SubIndex><BitLen>1</BitLen><Name>Reset</Name></Entry>
    <Entry><Index>0</Index><BitLen>14</BitLen></Entry>
  </RxPdo>
  <RxPdo Fixed="1" Sm="2"><Index>#x1604</Index><Name>STM Velocity</Name>
    <Entry><Index>#x7010</Index><SubIndex>33</SubIndex><BitLen>16</BitLen><Name>Velocity</Name><DataType>INT</DataType></Entry>
  </RxPdo>
  <TxPdo Fixed="1" Sm="3"><Index>#x1A00</Index><Name>ENC Status</Name>
    <Entry><Index>0</Index><BitLen>16</BitLen></Entry>
    <Entry><Index>#x6000</Index><SubIndex>17</SubIndex><BitLen>16</BitLen><Name>Counter value</Name></Entry>
  </TxPdo>
  <TxPdo Fixed="1" Sm="3"><Index>#x1A03</Index><Name>STM Status</Name>
    <Entry><Index>#x6010</Index><SubIndex>1</SubIndex><BitLen>1</BitLen><Name>Ready to enable</Name></Entry>
    <Entry><Index>#x6010</Index><SubIndex>2</SubIndex><BitLen>1</BitLen><Name>Ready</Name></Entry>
    <Entry><Index>0</Index><BitLen>1</BitLen></Entry>
    <Entry><Index>#x6010</Index><SubIndex>4</SubIndex><BitLen>1</BitLen><Name>Error</Name></Entry>
    <Entry><Index>0</Index><BitLen>7</BitLen></Entry>
    <Entry><Index>#x6010</Index><SubIndex>12</SubIndex><BitLen>1</BitLen><Name>Digital input 1</Name></Entry>
    <Entry><Index>0</Index><BitLen>4</BitLen></Entry>
  </TxPdo>
  <Profile><Dictionary><DataTypes><DataType><Name>FEATURES</Name>
    <SubItem><SubIdx>1</SubIdx><Type>USINT</Type><BitSize>8</BitSize></SubItem>
    <SubItem><SubIdx>5</SubIdx><Type>USINT</Type><BitSize>8</BitSize></SubItem>
    <SubItem><SubIdx>8</SubIdx><Type>USINT</Type><BitSize>8</BitSize></SubItem>
  </DataType></DataTypes><Objects>
    <Object><Index>#x8012</Index><Type>FEATURES</Type><BitSize>40</BitSize></Object>
  </Objects></Dictionary></Profile>
  <Mailbox><CoE PdoAssign="1" CompleteAccess="1"/></Mailbox>
  <Dc>
    <OpMode><AssignActivate>#x0</AssignActivate><CycleTimeSync0 Factor="1">0</CycleTimeSync0></OpMode>
    <OpMode><AssignActivate>#x300</AssignActivate><CycleTimeSync0 Factor="1">0</CycleTimeSync0></OpMode>
  </Dc>
</Device>
<Device>
  <Type ProductCode="#xA" RevisionNo="#x00010000" UseLrdLwr="1">ONE-WAY</Type><Name>ONE-WAY 1Ch. Ana. Output 0-10V</Name>
  <Sm StartAddress="#x1000" ControlByte="#x26" DefaultSize="128">MBoxOut</Sm>
  <Sm StartAddress="#x1080" ControlByte="#x22" DefaultSize="128">MBoxIn</Sm>
  <Sm StartAddress="#x1100" ControlByte="#x24">Outputs</Sm>
  <Sm StartAddress="#x1180" ControlByte="#x20">Inputs</Sm>
  <RxPdo Fixed="1" Sm="2"><Index>#x1600</Index><Name>Channel 1</Name>
    <Entry><Index>#x7000</Index><SubIndex>1</SubIndex><BitLen>16</BitLen><Name>Analog output</Name><DataType>INT</DataType></Entry>
  </RxPdo>
  <Mailbox><CoE/></Mailbox>
</Device>
</Devices>
</Descriptions>
</EtherCATInfo>
