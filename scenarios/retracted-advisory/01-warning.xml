<?xml version='1.0' encoding='UTF-8'?>
<Report xmlns="http://xml.kishou.go.jp/jmaxml1/">
  <Control>
    <Title>津波警報・注意報・予報a</Title>
    <DateTime>2025-06-17T01:23:00Z</DateTime>
    <Status>訓練</Status>
    <EditorialOffice>tsunami-tracker</EditorialOffice>
    <PublishingOffice>tsunami-tracker</PublishingOffice>
  </Control>
  <Head xmlns="http://xml.kishou.go.jp/jmaxml1/informationBasis1/">
    <Title>津波警報・注意報・予報</Title>
    <ReportDateTime>2025-06-17T10:23:00+09:00</ReportDateTime>
    <TargetDateTime>2025-06-17T10:23:00+09:00</TargetDateTime>
    <EventID>20250617102000</EventID>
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
            <Name>福島県</Name>
            <Code>250</Code>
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
            <ArrivalTime>2025-06-17T10:45:00+09:00</ArrivalTime>
          </FirstHeight>
          <MaxHeight>
            <jmx_eb:TsunamiHeight type="津波の高さ" unit="m" description="１ｍ">1</jmx_eb:TsunamiHeight>
          </MaxHeight>
        </Item>
      </Forecast>
    </Tsunami>
    <Earthquake>
      <OriginTime>2025-06-17T10:20:00+09:00</OriginTime>
      <ArrivalTime>2025-06-17T10:20:00+09:00</ArrivalTime>
      <Hypocenter>
        <Area>
          <Name>福島県沖</Name>
          <Code type="震央地名">289</Code>
          <jmx_eb:Coordinate>+37.4+141.7-20000/</jmx_eb:Coordinate>
        </Area>
      </Hypocenter>
      <jmx_eb:Magnitude type="Mj" description="Ｍ６．８">6.8</jmx_eb:Magnitude>
    </Earthquake>
  </Body>
</Report>
