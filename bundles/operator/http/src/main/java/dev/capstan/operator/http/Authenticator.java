package dev.capstan.operator.http;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.Access;
import dev.capstan.api.Site;
import dev.capstan.support.security.SignIns;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.nio.file.Files;
import java.util.Base64;
import java.util.Optional;
import java.util.Properties;
import javax.servlet.http.HttpServletRequest;
import org.osgi.service.component.annotations.Activate;
import org.osgi.service.component.annotations.Component;
import org.osgi.service.component.annotations.Reference;

/** Says who a request is from. A wrong guess is answered slowly. */
@Component(service = Authenticator.class)
public final class Authenticator {
  private static final String REMEDY =
      "send 'Authorization: Bearer TOKEN', with the token in the home's secrets/admin.token or one from tape:token-add";

  /** The key in {@code org.ops4j.pax.web.cfg} that lets other machines in without TLS. */
  private static final String WAIVER = "dev.capstan.plainHttp";

  private final Access access;
  private final Site site;
  private final SignIns signIns;

  @Activate
  public Authenticator(@Reference Access access, @Reference Site site) {
    this.access = access;
    this.site = site;
    signIns = new SignIns(access);
  }

  Access.Caller admit(HttpServletRequest request) throws IOException {
    String address = request.getRemoteAddr();
    if (!request.isSecure() && !InetAddress.getByName(address).isLoopbackAddress() && !isWaived()) {
      throw new HttpRefusal(403, "this site takes other machines only over TLS; see 'capstan tls'");
    }
    String[] header =
        requireNonNullElse(request.getHeader("Authorization"), "").strip().split(" +", 2);
    if (header.length < 2) {
      throw new HttpRefusal(401, REMEDY);
    }
    try {
      return header[0].equalsIgnoreCase("Basic")
          ? user(header[1], address)
          : token(header, address);
    } catch (SignIns.Refused e) {
      throw new HttpRefusal(
          switch (e.kind()) {
            case WRONG -> 401;
            case NO_ROLE -> 403;
            case TOO_MANY -> 429;
          },
          e.getMessage());
    }
  }

  private Access.Caller token(String[] header, String address) {
    Optional<Access.Caller> caller =
        header[0].equalsIgnoreCase("Bearer") ? access.authenticate(header[1]) : Optional.empty();
    return caller.orElseThrow(
        () -> signIns.wrongToken(address, "the token is unknown, expired or revoked; " + REMEDY));
  }

  private boolean isWaived() throws IOException {
    Properties settings = new Properties();
    try (InputStream in = Files.newInputStream(site.home().resolve("etc/org.ops4j.pax.web.cfg"))) {
      settings.load(in);
    }
    return Boolean.parseBoolean(settings.getProperty(WAIVER, "").strip());
  }

  private Access.Caller user(String encoded, String address) {
    String[] given;
    try {
      given = new String(Base64.getDecoder().decode(encoded), UTF_8).split(":", 2);
    } catch (IllegalArgumentException e) {
      given = new String[] {""};
    }
    return signIns.user(given[0], given.length == 2 ? given[1] : null, address);
  }
}
