<?xml version='1.0' encoding='UTF-8'?>
<Report xmlns="http://xml.kishou.go.jp/jmaxml1/">
  <Control>
    <Title>沖合の津波観測に関する情報</Title>
    <DateTime>2025-11-05T00:08:00Z</DateTime>
    <Status>訓練</Status>
    <EditorialOffice>tsunami-tracker</EditorialOffice>
    <PublishingOffice>tsunami-tracker</PublishingOffice>
  </Control>
  <Head xmlns="http://xml.kishou.go.jp/jmaxml1/informationBasis1/">
    <Title>沖合の津波観測に関する情報</Title>
    <ReportDateTime>2025-11-05T09:08:00+09:00</ReportDateTime>
    <TargetDateTime>2025-11-05T09:08:00+09:00</TargetDateTime>
    <EventID>20251105090000</EventID>
    <InfoType>発表</InfoType>
    <Serial>1</Serial>
    <InfoKind>沖合の津波観測に関する情報</InfoKind>
    <InfoKindVersion>1.0_1</InfoKindVersion>
    <Headline>
      <Text>これは作成された電文で、気象庁の発表ではありません。 Constructed; not issued by JMA.</Text>
    </Headline>
  </Head>
  <Body xmlns="http://xml.kishou.go.jp/jmaxml1/body/seismology1/" xmlns:jmx_eb="http://xml.kishou.go.jp/jmaxml1/elementBasis1/">
    <Tsunami>
      <Observation>
        <Item>
          <Area>
            <Name></Name>
            <Code></Code>
          </Area>
          <Station>
            <Name>三重尾鷲沖</Name>
            <Code>40090</Code>
            <FirstHeight>
              <ArrivalTime>2025-11-05T09:05:00+09:00</ArrivalTime>
              <Initial>引き</Initial>
            </FirstHeight>
            <MaxHeight>
              <Condition>観測中</Condition>
            </MaxHeight>
          </Station>
          <Station>
            <Name>和歌山白浜沖</Name>
            <Code>53090</Code>
            <FirstHeight>
              <ArrivalTime>2025-11-05T09:06:00+09:00</ArrivalTime>
              <Initial>押し</Initial>
            </FirstHeight>
            <MaxHeight>
              <Condition>観測中</Condition>
            </MaxHeight>
          </Station>
        </Item>
      </Observation>
    </Tsunami>
    <Earthquake>
      <OriginTime>2025-11-05T09:00:00+09:00</OriginTime>
      <ArrivalTime>2025-11-05T09:00:00+09:00</ArrivalTime>
      <Hypocenter>
        <Area>
          <Name>和歌山県南方沖</Name>
          <Code type="震央地名">689</Code>
          <jmx_eb:Coordinate>+33.1+135.9-10000/</jmx_eb:Coordinate>
        </Area>
      </Hypocenter>
      <jmx_eb:Magnitude type="Mj" condition="不明" description="Ｍ８を超える巨大地震">NaN</jmx_eb:Magnitude>
    </Earthquake>
  </Body>
</Report>
