package dev.capstan.host.iscsi.library;

import dev.capstan.api.Initiator;
import dev.capstan.host.iscsi.scsi.Nexus;
import io.netty.util.NetUtil;
import java.net.InetSocketAddress;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/**
 * A session that is logged in to a target. {@code hangUp} closes its connection, from any thread.
 */
public record TargetSession(
    Nexus nexus, InetSocketAddress from, @Nullable ChapUser user, Instant since, Runnable hangUp) {
  Initiator describe() {
    return new Initiator(
        nexus.initiator(),
        NetUtil.toSocketAddressString(from),
        user == null ? null : user.user(),
        since);
  }
}
