<?xml version='1.0' encoding='UTF-8'?>
<Report xmlns="http://xml.kishou.go.jp/jmaxml1/">
  <Control>
    <Title>震源・震度に関する情報</Title>
    <DateTime>2025-03-08T02:00:00Z</DateTime>
    <Status>訓練</Status>
    <EditorialOffice>tsunami-tracker</EditorialOffice>
    <PublishingOffice>tsunami-tracker</PublishingOffice>
  </Control>
  <Head xmlns="http://xml.kishou.go.jp/jmaxml1/informationBasis1/">
    <Title>震源・震度に関する情報</Title>
    <ReportDateTime>2025-03-08T11:00:00+09:00</ReportDateTime>
    <TargetDateTime>2025-03-08T11:00:00+09:00</TargetDateTime>
    <EventID>20250308032000</EventID>
    <InfoType>発表</InfoType>
    <Serial></Serial>
    <InfoKind>震源・震度に関する情報</InfoKind>
    <InfoKindVersion>1.0_1</InfoKindVersion>
    <Headline>
      <Text>これは作成された電文で、気象庁の発表ではありません。 Constructed; not issued by JMA.</Text>
    </Headline>
  </Head>
  <Body xmlns="http://xml.kishou.go.jp/jmaxml1/body/seismology1/" xmlns:jmx_eb="http://xml.kishou.go.jp/jmaxml1/elementBasis1/">
    <Earthquake>
      <OriginTime>2025-03-08T03:20:00+09:00</OriginTime>
      <ArrivalTime>2025-03-08T03:20:00+09:00</ArrivalTime>
      <Hypocenter>
        <Area>
          <Name>南米西部</Name>
          <Code type="震央地名">946</Code>
          <jmx_eb:Coordinate>-33.5-072.4/</jmx_eb:Coordinate>
        </Area>
        <Source>ＰＴＷＣ</Source>
      </Hypocenter>
      <jmx_eb:Magnitude type="Mj" description="Ｍ８．９">8.9</jmx_eb:Magnitude>
    </Earthquake>
    <Comments>
      <ForecastComment codeType="固定付加文">
        <Text/>
        <Code>0221 0229</Code>
      </ForecastComment>
    </Comments>
  </Body>
</Report>
