package dev.capstan.host.iscsi.session;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.capstan.host.iscsi.library.ChapUser;
import dev.capstan.host.iscsi.library.IscsiTarget;
import dev.capstan.host.iscsi.library.TargetRegistry;
import dev.capstan.host.iscsi.library.TargetSession;
import dev.capstan.host.iscsi.scsi.Nexus;
import dev.capstan.host.iscsi.wire.Pdu;
import dev.capstan.host.iscsi.wire.PduCodec;
import dev.capstan.host.iscsi.wire.ProtocolViolation;
import dev.capstan.host.iscsi.wire.TextKeys;
import io.netty.buffer.ByteBuf;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Takes a connection through the stages of a login. */
final class LoginPhase {
  private static final Logger LOG = LoggerFactory.getLogger(LoginPhase.class);
  private static final int SECURITY = 0;
  private static final int OPERATIONAL = 1;
  private static final int FULL_FEATURE = 3;
  private static final int TRANSIT = 0x80;
  private static final int MAX_KEYS = 256;
  private static final int MAX_NAME = 223;
  private static final Set<String> DECLARATIONS =
      Set.of("InitiatorName", "InitiatorAlias", "TargetName", "SessionType");
  private static final AtomicInteger SESSIONS = new AtomicInteger();

  /** Who logs in to what. A discovery session has no target. */
  private record Endpoints(
      Nexus nexus, @Nullable IscsiTarget target, LoginAuthentication authentication) {}

  private final PduSender link;
  private final TargetRegistry targets;
  private final SessionParameters parameters = new SessionParameters();
  private final TextKeys received = new TextKeys();
  private final TextKeys answers = new TextKeys();
  private final Map<String, String> said = new HashMap<>();
  private @Nullable Endpoints party;
  private int stage = -1;
  private boolean declared;

  LoginPhase(PduSender link, TargetRegistry targets) {
    this.link = link;
    this.targets = targets;
  }

  /** Answers a request, and returns the session once the login is done. */
  @Nullable IscsiSession receive(Pdu request) {
    if (request.opcode() != Pdu.LOGIN_REQUEST && stage < 0) {
      throw new ProtocolViolation("it did not start with a login");
    }
    try {
      return answer(request);
    } catch (ProtocolViolation e) {
      refuse(request, LoginRefusal.Status.INITIATOR_ERROR.because(String.valueOf(e.getMessage())));
    } catch (LoginRefusal e) {
      refuse(request, e);
    }
    return null;
  }

  private void refuse(Pdu request, LoginRefusal refusal) {
    String name = said.getOrDefault("InitiatorName", "an initiator");
    LOG.warn(
        "Refused the login of {} from {}: {}",
        name.substring(0, Math.min(name.length(), MAX_NAME)),
        link.peer(),
        refusal.getMessage());
    link.respond(response(request, 0, 0).putInt(36, refusal.status.code << 16));
    link.closeWhenSent();
  }

  private static Pdu response(Pdu request, int flags, int handle) {
    return Pdu.of(Pdu.LOGIN_RESPONSE, flags, request.taskTag())
        .withLun((request.lun() & ~0xFFFFL) | handle);
  }

  private @Nullable IscsiSession answer(Pdu request) {
    checkHeader(request);
    received.append(request.data());
    if (request.has(TextKeys.CONTINUE)) {
      link.respond(response(request, stage << 2, 0));
      return null;
    }
    List<TextKeys.Key> keys = received.take().stream().filter(this::isNew).toList();
    if (party == null) {
      party = identify(request);
    }
    LoginAuthentication authentication = party.authentication();
    if (stage == SECURITY) {
      authentication.advance(keys.stream().filter(LoginAuthentication::owns).toList(), answers);
    }
    if (!authentication.isSatisfied()
        && (stage != SECURITY || (request.has(TRANSIT) && !authentication.isUnderWay()))) {
      throw LoginAuthentication.failure(
          "the library needs CHAP; give the initiator a user from tape:iscsi-chap-add");
    }
    parameters.negotiate(
        keys.stream()
            .filter(key -> !LoginAuthentication.owns(key) && !DECLARATIONS.contains(key.name()))
            .toList(),
        answers);
    if (stage == OPERATIONAL && !declared) {
      answers.put(SessionParameters.SEGMENT_KEY, SessionParameters.OUR_SEGMENT);
      declared = true;
    }
    ByteBuf text = answers.takeSegment(PduCodec.LOGIN_SEGMENT);
    int flags = stage << 2 | (answers.isEmpty() ? 0 : TextKeys.CONTINUE);
    if (request.has(TRANSIT) && authentication.isSatisfied() && answers.isEmpty()) {
      stage = request.getByte(1) & 3;
      flags |= TRANSIT | stage;
    }
    IscsiSession session = stage == FULL_FEATURE ? open(party) : null;
    int handle = session == null ? 0 : Math.floorMod(SESSIONS.getAndIncrement(), 0xFFFF) + 1;
    link.respond(response(request, flags, handle).withData(text));
    return session;
  }

  private void checkHeader(Pdu request) {
    if (request.opcode() != Pdu.LOGIN_REQUEST) {
      throw LoginRefusal.Status.INVALID_DURING_LOGIN.because(
          "it sent another request during its login");
    }
    int current = request.getByte(1) >> 2 & 3;
    int next = request.getByte(1) & 3;
    if (stage < 0) {
      link.startWith(request);
      stage = current;
    }
    if (request.getByte(3) != 0) {
      throw LoginRefusal.Status.UNSUPPORTED_VERSION.because(
          "it needs a later version of iSCSI than 0");
    }
    boolean badTransit =
        request.has(TRANSIT) && (request.has(TextKeys.CONTINUE) || next <= current || next == 2);
    if (current != stage || current > OPERATIONAL || badTransit) {
      throw new ProtocolViolation("its login stages are out of order");
    }
  }

  /** Some initiators repeat keys, which does no harm while the values stay the same. */
  private boolean isNew(TextKeys.Key key) {
    String before = said.putIfAbsent(key.name(), key.value());
    if ((before != null && !before.equals(key.value()))
        || said.size() > MAX_KEYS
        || key.value().length() > PduCodec.LOGIN_SEGMENT) {
      throw new ProtocolViolation(
          "it changed its " + key.name() + ", or sent more text than a login needs");
    }
    return before == null;
  }

  private Endpoints identify(Pdu request) {
    Nexus nexus = new Nexus(name("InitiatorName"), request.lun() >>> 16);
    targets
        .fault()
        .ifPresent(
            fault -> {
              throw LoginRefusal.Status.SERVICE_UNAVAILABLE.because(fault);
            });
    IscsiTarget target =
        switch (said.getOrDefault("SessionType", "Normal")) {
          case "Normal" -> find(name("TargetName"), nexus);
          case "Discovery" -> null;
          default ->
              throw LoginRefusal.Status.SESSION_TYPE_NOT_SUPPORTED.because(
                  "its session is neither Normal nor Discovery");
        };
    if ((request.lun() & 0xFFFF) != 0) {
      LoginRefusal.Status status =
          target != null && target.hasSession(nexus.port())
              ? LoginRefusal.Status.TOO_MANY_CONNECTIONS
              : LoginRefusal.Status.SESSION_DOES_NOT_EXIST;
      throw status.because("a session has one connection");
    }
    if (target == null) {
      return new Endpoints(
          nexus,
          null,
          new LoginAuthentication(
              targets.all().stream().flatMap(each -> each.access().users().stream()).toList(),
              false));
    }
    answers.put("TargetPortalGroupTag", 1);
    List<ChapUser> users = target.access().users();
    return new Endpoints(nexus, target, new LoginAuthentication(users, !users.isEmpty()));
  }

  private String name(String key) {
    String name = said.getOrDefault(key, "");
    if (name.isEmpty() || name.getBytes(UTF_8).length > MAX_NAME) {
      throw LoginRefusal.Status.MISSING_PARAMETER.because(
          "it gave no " + key + " of up to " + MAX_NAME + " bytes");
    }
    return name.toLowerCase(Locale.ROOT);
  }

  private IscsiTarget find(String name, Nexus nexus) {
    IscsiTarget target =
        targets.all().stream()
            .filter(each -> each.library().target().equals(name))
            .findFirst()
            .orElseThrow(
                () ->
                    LoginRefusal.Status.NOT_FOUND.because(
                        "no library has the target " + name + "; tape:library lists them"));
    target
        .access()
        .refusal(nexus.initiator(), link.peer().getAddress())
        .ifPresent(
            why -> {
              throw LoginRefusal.Status.AUTHORIZATION_FAILURE.because(why);
            });
    return target;
  }

  private IscsiSession open(Endpoints who) {
    DiscoveryRequests texts =
        new DiscoveryRequests(link, parameters, targets, who.nexus().initiator(), who.target());
    if (who.target() == null) {
      return new IscsiSession(link, parameters, texts, null);
    }
    TargetSession member =
        new TargetSession(
            who.nexus(), link.peer(), who.authentication().user(), Instant.now(), link::close);
    if (!who.target().join(member)) {
      throw LoginRefusal.Status.OUT_OF_RESOURCES.because(
          "the library has too many sessions, or has just been changed");
    }
    LOG.info(
        "{} logged in to {} from {}; header digests {}, data digests {}",
        who.nexus().initiator(),
        who.target().library().name(),
        link.peer(),
        parameters.headerDigest,
        parameters.dataDigest);
    return new IscsiSession(
        link, parameters, texts, new SessionTasks(link, parameters, who.target(), member));
  }
}
