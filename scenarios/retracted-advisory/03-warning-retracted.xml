<?xml version='1.0' encoding='UTF-8'?>
<Report xmlns="http://xml.kishou.go.jp/jmaxml1/">
  <Control>
    <Title>津波警報・注意報・予報a</Title>
    <DateTime>2025-06-17T01:31:00Z</DateTime>
    <Status>訓練</Status>
    <EditorialOffice>tsunami-tracker</EditorialOffice>
    <PublishingOffice>tsunami-tracker</PublishingOffice>
  </Control>
  <Head xmlns="http://xml.kishou.go.jp/jmaxml1/informationBasis1/">
    <Title>津波警報・注意報・予報</Title>
    <ReportDateTime>2025-06-17T10:31:00+09:00</ReportDateTime>
    <TargetDateTime>2025-06-17T10:31:00+09:00</TargetDateTime>
    <EventID>20250617102000</EventID>
    <InfoType>取消</InfoType>
    <Serial></Serial>
    <InfoKind>津波警報・注意報・予報</InfoKind>
    <InfoKindVersion>1.0_1</InfoKindVersion>
    <Headline>
      <Text>これは作成された電文で、気象庁の発表ではありません。 Constructed; not issued by JMA.</Text>
    </Headline>
  </Head>
  <Body xmlns="http://xml.kishou.go.jp/jmaxml1/body/seismology1/" xmlns:jmx_eb="http://xml.kishou.go.jp/jmaxml1/elementBasis1/">
    <Text>先の電文を取り消します。</Text>
  </Body>
</Report>
