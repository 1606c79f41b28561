package dev.capstan.host.iscsi.session;

import dev.capstan.host.iscsi.library.IscsiTarget;
import dev.capstan.host.iscsi.library.TargetRegistry;
import dev.capstan.host.iscsi.wire.Pdu;
import dev.capstan.host.iscsi.wire.ProtocolViolation;
import dev.capstan.host.iscsi.wire.TextKeys;
import io.netty.buffer.ByteBuf;
import io.netty.util.NetUtil;
import java.net.InetSocketAddress;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Text requests, by which an initiator discovers the targets that it may use. */
final class DiscoveryRequests {
  private static final int MORE = 1;

  private final PduSender link;
  private final SessionParameters parameters;
  private final TargetRegistry targets;
  private final String initiator;
  private final @Nullable IscsiTarget own;
  private TextKeys received = new TextKeys();
  private TextKeys answers = new TextKeys();

  DiscoveryRequests(
      PduSender link,
      SessionParameters parameters,
      TargetRegistry targets,
      String initiator,
      @Nullable IscsiTarget own) {
    this.link = link;
    this.parameters = parameters;
    this.targets = targets;
    this.initiator = initiator;
    this.own = own;
  }

  void receive(Pdu request) {
    if (request.getInt(20) == Pdu.NO_TAG) {
      received = new TextKeys();
      answers = new TextKeys();
    } else if (!answers.isEmpty() && request.data().isReadable()) {
      throw new ProtocolViolation("it sent more text before it had read the answer");
    }
    received.append(request.data());
    if (!request.has(TextKeys.CONTINUE)) {
      received.take().stream().distinct().forEach(this::answer);
    }
    ByteBuf text = answers.takeSegment(parameters.theirSegment);
    boolean last = answers.isEmpty() && request.has(Pdu.FINAL) && !request.has(TextKeys.CONTINUE);
    int flags = last ? Pdu.FINAL : answers.isEmpty() ? 0 : TextKeys.CONTINUE;
    link.respond(
        Pdu.of(Pdu.TEXT_RESPONSE, flags, request.taskTag())
            .putInt(20, last ? Pdu.NO_TAG : MORE)
            .withData(text));
  }

  private void answer(TextKeys.Key key) {
    switch (key.name()) {
      case "SendTargets" -> sendTargets(key.value());
      case SessionParameters.SEGMENT_KEY -> parameters.declareSegment(key.value());
      default -> answers.put(key.name(), "NotUnderstood");
    }
  }

  private void sendTargets(String wanted) {
    if (own != null && wanted.equals("All")) {
      // RFC 7143, appendix C, keeps this for discovery sessions.
      answers.put("SendTargets", "Reject");
      return;
    }
    String portal =
        NetUtil.toSocketAddressString((InetSocketAddress) link.channel().localAddress());
    for (IscsiTarget target : own == null ? targets.all() : List.of(own)) {
      String name = target.library().target();
      boolean asked =
          wanted.equals("All")
              || wanted.equalsIgnoreCase(name)
              || (wanted.isEmpty() && own != null);
      if (asked && target.access().refusal(initiator, link.peer().getAddress()).isEmpty()) {
        answers.put("TargetName", name).put("TargetAddress", portal + ",1");
      }
    }
  }
}
