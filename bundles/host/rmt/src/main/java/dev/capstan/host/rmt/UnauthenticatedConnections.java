package dev.capstan.host.rmt;

import java.util.LinkedHashSet;
import java.util.Set;
import org.apache.sshd.common.session.Session;
import org.apache.sshd.common.session.SessionListener;

/**
 * The connections that have yet to show a key. When it is full the one that has waited longest
 * goes, so that idle connections cannot keep a real host out. Thread-safe.
 */
final class UnauthenticatedConnections implements SessionListener {
  private static final int CAPACITY = 256;

  private final Set<Session> waiting = new LinkedHashSet<>();

  @Override
  public void sessionCreated(Session session) {
    Session oldest;
    synchronized (this) {
      waiting.add(session);
      oldest = waiting.size() > CAPACITY ? waiting.iterator().next() : null;
      waiting.remove(oldest);
    }
    if (oldest != null) {
      oldest.close(true);
    }
  }

  @Override
  public void sessionEvent(Session session, Event event) {
    if (event == Event.Authenticated) {
      sessionClosed(session);
    }
  }

  @Override
  public synchronized void sessionClosed(Session session) {
    waiting.remove(session);
  }
}
