package dev.capstan.operator.http;

import dev.capstan.api.Page;
import dev.capstan.tape.MemoryBudget;
import java.io.InputStream;
import java.util.concurrent.Semaphore;

/**
 * Bounds the requests in hand. Each kind has its own places, so that stalled transfers delay no
 * operator, and nothing delays a monitor. The web server has more threads than there are places.
 */
final class RequestLimiter {
  /** The places bound the pages that are no longer than this. */
  private static final int LONG_PAGE = 200;

  private static final int ITEM_BYTES = 3 << 10;
  private static final int POLICY_BYTES = 16 << 20;
  private static final MemoryBudget DOCUMENTS = new MemoryBudget("long lists and policies", 10);

  private final PermitPool transfers = new PermitPool("uploads and downloads", 150);
  private final PermitPool monitors = new PermitPool("requests for its status", 100);
  private final PermitPool others = new PermitPool("requests", 150);

  /** One request's place, until it is closed. */
  static final class Permit implements AutoCloseable {
    private final Semaphore free;
    private MemoryBudget.Claim memory = DOCUMENTS.claim(0);

    private Permit(Semaphore free) {
      this.free = free;
    }

    /** For what a route keeps in memory whole. The engine counts what is streamed. */
    void claimMemory(Route route, ApiRequest call) {
      if (!route.method().equals("GET")) {
        memory = DOCUMENTS.claim(route.path().startsWith("/policy") ? POLICY_BYTES : 0);
      } else if (route.answer() != InputStream.class) {
        long items = Math.min(call.number("limit", 0), Page.MAX_SIZE);
        memory = DOCUMENTS.claim(items > LONG_PAGE ? items * ITEM_BYTES : 0);
      }
    }

    @Override
    public void close() {
      memory.close();
      free.release();
    }
  }

  private record PermitPool(String what, int limit, Semaphore free) {
    PermitPool(String what, int limit) {
      this(what, limit, new Semaphore(limit));
    }
  }

  Permit enter(Route route) {
    PermitPool pool =
        route.body() == InputStream.class || route.answer() == InputStream.class
            ? transfers
            : route.path().matches("/status|/health") ? monitors : others;
    if (!pool.free().tryAcquire()) {
      throw new HttpRefusal(
          429,
          "the site has "
              + pool.limit()
              + " "
              + pool.what()
              + " in hand, which is the limit; try again");
    }
    return new Permit(pool.free());
  }
}
