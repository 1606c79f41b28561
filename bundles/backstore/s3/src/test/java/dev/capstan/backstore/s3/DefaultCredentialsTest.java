package dev.capstan.backstore.s3;

import static org.assertj.core.api.Assertions.assertThat;

import dev.capstan.sdk.testkit.Settings;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * A pod on EKS is told its role and its token by variables, for which Java's properties stand here.
 * The relay is a stand-in for Amazon's STS and S3.
 */
class DefaultCredentialsTest {
  @TempDir private Path home;

  @Test
  void theSearchFindsAWebIdentity() throws IOException {
    List<String> reads = new CopyOnWriteArrayList<>();
    try (FaultyProxy relay = new FaultyProxy(0)) {
      relay.fate =
          head -> {
            if (head.startsWith("GET")) {
              reads.add(head);
              return FaultyProxy.Answer.error(404, "NoSuchKey");
            }
            return new FaultyProxy.Answer(
                200,
                "",
                """
                <AssumeRoleWithWebIdentityResponse><AssumeRoleWithWebIdentityResult>
                <AssumedRoleUser><Arn>arn:aws:sts::123456789012:assumed-role/tape/pod</Arn></AssumedRoleUser>
                <Credentials><AccessKeyId>granted-key</AccessKeyId><SecretAccessKey>s</SecretAccessKey>
                <SessionToken>granted-token</SessionToken><Expiration>%s</Expiration></Credentials>
                </AssumeRoleWithWebIdentityResult></AssumeRoleWithWebIdentityResponse>
                """
                    .formatted(Instant.now().plusSeconds(3600)));
          };
      String url = "http://127.0.0.1:" + relay.port();
      Map<String, String> pod =
          Map.of(
              "aws.disableEc2Metadata", "true",
              "aws.region", "us-east-1",
              "aws.endpointUrlSts", url,
              "aws.roleArn", "arn:aws:iam::123456789012:role/tape",
              "aws.webIdentityTokenFile",
                  Files.writeString(home.resolve("token"), "pods-token").toString());
      S3Config config =
          Settings.of(
              S3Config.class,
              "bucket=tapes",
              "endpoint=" + url,
              "pathStyle=true",
              "defaultCredentials=true");
      pod.forEach(System::setProperty);
      try (S3Backstore store = new S3Backstore(config, home)) {
        assertThat(store.owner()).isEmpty();
      } finally {
        pod.keySet().forEach(System::clearProperty);
      }
      assertThat(relay.posted).contains("WebIdentityToken=pods-token");
      assertThat(reads).singleElement().asString().contains("granted-key", "granted-token");
    }
  }
}
