<?xml version='1.0' encoding='UTF-8'?>
<Report xmlns="http://xml.kishou.go.jp/jmaxml1/">
  <Control>
    <Title>津波警報・注意報・予報a</Title>
    <DateTime>2025-08-21T02:03:00Z</DateTime>
    <Status>訓練</Status>
    <EditorialOffice>tsunami-tracker</EditorialOffice>
    <PublishingOffice>tsunami-tracker</PublishingOffice>
  </Control>
  <Head xmlns="http://xml.kishou.go.jp/jmaxml1/informationBasis1/">
    <Title>津波警報・注意報・予報</Title>
    <ReportDateTime>2025-08-21T11:03:00+09:00</ReportDateTime>
    <TargetDateTime>2025-08-21T11:03:00+09:00</TargetDateTime>
    <EventID>20250821110000</EventID>
    <InfoType>発表</InfoType>
    <Serial></Serial>
    <InfoKind>津波警報・注意報・予報</InfoKind>
    <InfoKindVersion>1.0_1</InfoKindVersion>
    <Headline>
      <Text>これは作成された電文で、気象庁の発表ではありません。 Constructed; not issued by JMA.</Text>
    </Headline>
  </Head>
  <Body xmlns="http://xml.kishou.go.jp/jmaxml1/body/seismology1/" xmlns:jmx_eb="http://xml.kishou.go.jp/jmaxml1/elementBasis1/">
    <Tsunami>
      <Forecast>
        <Item>
          <Area>
            <Name>青森県太平洋沿岸</Name>
            <Code>201</Code>
          </Area>
          <Category>
            <Kind>
              <Name>津波注意報</Name>
              <Code>62</Code>
            </Kind>
            <LastKind>
              <Name>津波なし</Name>
              <Code>00</Code>
            </LastKind>
          </Category>
          <FirstHeight>
            <ArrivalTime>2025-08-21T11:30:00+09:00</ArrivalTime>
          </FirstHeight>
          <MaxHeight>
            <jmx_eb:TsunamiHeight type="津波の高さ" unit="m" description="１ｍ">1</jmx_eb:TsunamiHeight>
          </MaxHeight>
        </Item>
        <Item>
          <Area>
            <Name>岩手県</Name>
            <Code>210</Code>
          </Area>
          <Category>
            <Kind>
              <Name>津波注意報</Name>
              <Code>62</Code>
            </Kind>
            <LastKind>
              <Name>津波なし</Name>
              <Code>00</Code>
            </LastKind>
          </Category>
          <FirstHeight>
            <ArrivalTime>2025-08-21T11:30:00+09:00</ArrivalTime>
          </FirstHeight>
          <MaxHeight>
            <jmx_eb:TsunamiHeight type="津波の高さ" unit="m" description="１ｍ">1</jmx_eb:TsunamiHeight>
          </MaxHeight>
        </Item>
        <Item>
          <Area>
            <Name>宮城県</Name>
            <Code>220</Code>
          </Area>
          <Category>
            <Kind>
              <Name>津波注意報</Name>
              <Code>62</Code>
            </Kind>
            <LastKind>
              <Name>津波なし</Name>
              <Code>00</Code>
            </LastKind>
          </Category>
          <FirstHeight>
            <ArrivalTime>2025-08-21T11:30:00+09:00</ArrivalTime>
          </FirstHeight>
          <MaxHeight>
            <jmx_eb:TsunamiHeight type="津波の高さ" unit="m" description="１ｍ">1</jmx_eb:TsunamiHeight>
          </MaxHeight>
        </Item>
      </Forecast>
    </Tsunami>
    <Earthquake>
      <OriginTime>2025-08-21T11:00:00+09:00</OriginTime>
      <ArrivalTime>2025-08-21T11:00:00+09:00</ArrivalTime>
      <Hypocenter>
        <Area>
          <Name>三陸沖</Name>
          <Code type="震央地名">288</Code>
          <jmx_eb:Coordinate>+39.3+143.2-10000/</jmx_eb:Coordinate>
        </Area>
      </Hypocenter>
      <jmx_eb:Magnitude type="Mj" description="Ｍ７．６">7.6</jmx_eb:Magnitude>
    </Earthquake>
  </Body>
</Report>
