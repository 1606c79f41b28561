package dev.capstan.backstore.s3;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import dev.capstan.api.spi.Locator;
import dev.capstan.sdk.testkit.Sample;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.security.MessageDigest;
import java.security.Signature;
import java.security.interfaces.RSAPublicKey;
import java.time.Instant;
import java.util.Base64;
import java.util.Map;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import software.amazon.awssdk.auth.credentials.AwsSessionCredentials;

/** Against MinIO's token service. The OpenID provider that MinIO trusts is our own stand-in. */
class RolesInterop {
  private static final String CLIENT = "capstan";
  private static final String ANY_ROLE = "roleArn=arn:aws:iam::123456789012:role/tape";

  @TempDir private static Path home;
  private static KeyPair keys;
  private static HttpServer provider;
  private static StoreServer minio;

  private final String in = "bucket=" + minio.newBucket(false);

  @BeforeAll
  static void start() throws Exception {
    keys = KeyPairGenerator.getInstance("RSA").generateKeyPair();
    provider = HttpServer.create(new InetSocketAddress("127.0.0.1", 0), 0);
    provider.createContext("/", RolesInterop::describeProvider);
    provider.start();
    minio =
        StoreServer.minio(
            home,
            Map.of(
                "MINIO_IDENTITY_OPENID_CONFIG_URL",
                issuer() + "/.well-known/openid-configuration",
                "MINIO_IDENTITY_OPENID_CLIENT_ID",
                CLIENT,
                "MINIO_IDENTITY_OPENID_ROLE_POLICY",
                "readwrite"));
  }

  @AfterAll
  static void stop() {
    provider.stop(0);
    minio.close();
  }

  private static String issuer() {
    return "http://127.0.0.1:" + provider.getAddress().getPort();
  }

  private static String encode(byte[] bytes) {
    return Base64.getUrlEncoder().withoutPadding().encodeToString(bytes);
  }

  private static void describeProvider(HttpExchange call) throws IOException {
    RSAPublicKey key = (RSAPublicKey) keys.getPublic();
    String json =
        call.getRequestURI().getPath().equals("/keys")
            ? "{\"keys\":[{\"kty\":\"RSA\",\"alg\":\"RS256\",\"kid\":\"1\",\"n\":\"%s\",\"e\":\"%s\"}]}"
                .formatted(
                    encode(key.getModulus().toByteArray()),
                    encode(key.getPublicExponent().toByteArray()))
            : "{\"issuer\":\"%s\",\"jwks_uri\":\"%<s/keys\"}".formatted(issuer());
    call.sendResponseHeaders(200, json.length());
    call.getResponseBody().write(json.getBytes(UTF_8));
    call.close();
  }

  private static String token(Instant expiry) throws GeneralSecurityException {
    String claims =
        "{\"iss\":\"%s\",\"sub\":\"tape\",\"aud\":\"%s\",\"exp\":%d}"
            .formatted(issuer(), CLIENT, expiry.getEpochSecond());
    String signed =
        encode("{\"alg\":\"RS256\",\"kid\":\"1\"}".getBytes(UTF_8))
            + "."
            + encode(claims.getBytes(UTF_8));
    Signature signature = Signature.getInstance("SHA256withRSA");
    signature.initSign(keys.getPrivate());
    signature.update(signed.getBytes(UTF_8));
    return signed + "." + encode(signature.sign());
  }

  private static void assertWorks(S3Backstore store) throws IOException {
    Locator at = store.store(Sample.id("A"), new Sample(7)).locator();
    assertThat(store.read(at, 0, 7)).hasBinaryContent(new Sample(7).bytes());
  }

  @Test
  void aWebIdentityAssumesItsRoleOnceTheTokenIsGood() throws Exception {
    // MinIO names the role after the client.
    String role =
        "roleArn=arn:minio:iam:::role/"
            + encode(MessageDigest.getInstance("SHA-1").digest(CLIENT.getBytes(UTF_8)));
    try (S3Backstore store =
        minio.open(in, "accessKey=", "secretKey=", role, "webIdentityTokenFile=token")) {
      assertThatThrownBy(store::owner).hasMessageContaining("file:token cannot be read");
      String expired = token(Instant.now().minusSeconds(3600));
      Files.writeString(home.resolve("token"), expired);
      assertThatThrownBy(store::owner)
          .hasMessageContainingAll("does not grant the role", "'webIdentityTokenFile'")
          .hasMessageNotContaining(expired);
      Files.writeString(home.resolve("token"), token(Instant.now().plusSeconds(3600)) + "\n");
      assertWorks(store);
    }
  }

  @Test
  void aKeyAssumesARole() throws IOException {
    try (S3Backstore store = minio.open(in, ANY_ROLE);
        S3Backstore wrong = minio.open(in, ANY_ROLE, "secretKey=mistyped");
        S3Backstore untrusting = minio.open(in, ANY_ROLE, "caFile=");
        S3Backstore away = minio.open(in, ANY_ROLE, "stsEndpoint=http://127.0.0.1:1")) {
      assertWorks(store);
      assertThatThrownBy(wrong::owner).hasMessageContaining("does not grant the role");
      assertThatThrownBy(untrusting::owner).hasMessageContainingAll("token service", "'caFile'");
      assertThatThrownBy(away::owner).hasMessageContainingAll("cannot be reached", "'stsEndpoint'");
    }
  }

  @Test
  void aTemporaryKeyNeedsItsSessionToken() throws IOException {
    AwsSessionCredentials temporary;
    try (BucketClient role = BucketClient.of(minio.config(ANY_ROLE), home, new TrafficMeter())) {
      temporary =
          (AwsSessionCredentials)
              role.client()
                  .serviceClientConfiguration()
                  .credentialsProvider()
                  .resolveIdentity()
                  .join();
    }
    Files.writeString(home.resolve("session"), "stale");
    try (S3Backstore store =
        minio.open(
            in,
            "accessKey=" + temporary.accessKeyId(),
            "secretKey=" + temporary.secretAccessKey(),
            "sessionToken=file:session")) {
      assertThatThrownBy(store::owner).hasMessageContaining("'sessionToken'");
      Files.writeString(home.resolve("session"), temporary.sessionToken());
      assertWorks(store);
    }
  }
}
