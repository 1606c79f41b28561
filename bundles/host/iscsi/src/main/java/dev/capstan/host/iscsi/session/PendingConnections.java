package dev.capstan.host.iscsi.session;

import io.netty.channel.Channel;
import java.util.LinkedHashSet;
import java.util.Set;

/**
 * The connections that have no normal session. When it is full the one that has waited longest
 * goes, so that idle connections cannot keep a real host out. Thread-safe.
 */
public final class PendingConnections {
  static final int CAPACITY = 64;

  private final Set<Channel> waiting = new LinkedHashSet<>();

  @SuppressWarnings("FutureReturnValueIgnored") // Closing cannot fail in a way that matters.
  void enter(Channel channel) {
    Channel oldest;
    synchronized (this) {
      waiting.add(channel);
      if (waiting.size() <= CAPACITY) {
        return;
      }
      oldest = waiting.iterator().next();
      waiting.remove(oldest);
    }
    oldest.close();
  }

  synchronized void leave(Channel channel) {
    waiting.remove(channel);
  }
}
