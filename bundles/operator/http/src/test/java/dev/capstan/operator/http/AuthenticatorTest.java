package dev.capstan.operator.http;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.capstan.api.Access;
import dev.capstan.api.Site;
import java.io.IOException;
import java.lang.reflect.Proxy;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import javax.servlet.http.HttpServletRequest;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The requests are stand-ins, as a real one could come only from loopback. */
class AuthenticatorTest {
  @TempDir private Path home;

  private static <T> T answering(Class<T> type, Map<String, Object> answers) {
    return type.cast(
        Proxy.newProxyInstance(
            type.getClassLoader(),
            new Class<?>[] {type},
            (self, method, arguments) -> answers.get(method.getName())));
  }

  private void assertTold(String settings, String from, boolean secure, String message)
      throws IOException {
    Files.writeString(
        Files.createDirectories(home.resolve("etc")).resolve("org.ops4j.pax.web.cfg"), settings);
    Authenticator authenticator =
        new Authenticator(
            answering(Access.class, Map.of()), answering(Site.class, Map.of("home", home)));
    HttpServletRequest request =
        answering(HttpServletRequest.class, Map.of("getRemoteAddr", from, "isSecure", secure));
    assertThatThrownBy(() -> authenticator.admit(request)).hasMessageContaining(message);
  }

  @Test
  void anotherMachineIsAskedForATokenOnlyOverTlsOrByTheSetting() throws IOException {
    assertTold("", "192.0.2.1", false, "only over TLS");
    assertTold("", "192.0.2.1", true, "Bearer TOKEN");
    assertTold("", "::1", false, "Bearer TOKEN");
    assertTold("dev.capstan.plainHttp = true", "192.0.2.1", false, "Bearer TOKEN");
  }
}
