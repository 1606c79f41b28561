package dev.capstan.itests;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.time.Duration;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;

/** A TCP link on loopback that a test can cut, slow down, or lead elsewhere. */
final class Wire implements AutoCloseable {
  final AtomicLong sent = new AtomicLong();
  final AtomicLong received = new AtomicLong();
  final AtomicLong roundTrips = new AtomicLong();

  /** What it adds to each round trip. */
  volatile Duration delay = Duration.ZERO;

  /** The port to which new connections go. */
  volatile int target;

  private final ServerSocket listener = new ServerSocket(0, 50, InetAddress.getLoopbackAddress());
  private final Set<Socket> open = ConcurrentHashMap.newKeySet();
  private final ExecutorService threads = Executors.newCachedThreadPool();
  private volatile long cutAt = Long.MAX_VALUE;

  Wire(int target) throws IOException {
    this.target = target;
    threads.submit(
        () -> {
          while (true) {
            Socket near = listener.accept();
            threads.submit(() -> join(near));
          }
        });
  }

  private long join(Socket near) throws IOException {
    try (near;
        Socket far = new Socket(InetAddress.getLoopbackAddress(), target)) {
      near.setTcpNoDelay(true);
      far.setTcpNoDelay(true);
      open.add(near);
      AtomicBoolean answered = new AtomicBoolean(true);
      threads.submit(
          () -> {
            try (near) {
              byte[] answer = new byte[65_536];
              for (int count; (count = far.getInputStream().read(answer)) > 0; ) {
                answered.set(true);
                received.addAndGet(count);
                near.getOutputStream().write(answer, 0, count);
              }
              return true;
            }
          });
      byte[] bytes = new byte[65_536];
      for (int count;
          (count = near.getInputStream().read(bytes)) > 0 && !isCut();
          sent.addAndGet(count)) {
        if (answered.getAndSet(false)) {
          roundTrips.incrementAndGet();
          LockSupport.parkNanos(delay.toNanos());
        }
        far.getOutputStream().write(bytes, 0, count);
      }
      return sent.get();
    } finally {
      open.remove(near);
    }
  }

  int port() {
    return listener.getLocalPort();
  }

  boolean isCut() {
    return sent.get() >= cutAt;
  }

  void cutAfter(long bytes) {
    cutAt = sent.get() + bytes;
  }

  void mend() {
    cutAt = Long.MAX_VALUE;
  }

  @Override
  public void close() throws IOException {
    listener.close();
    for (Socket socket : open) {
      socket.close();
    }
    threads.shutdownNow();
  }
}
