package dev.capstan.tms.tests;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.Base64;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;

/** Our own stand-in for z/OSMF, with a spool and a count of wrong passwords. The user is u. */
final class ZosmfStandIn implements AutoCloseable {
  private static final String JOBS = "/zosmf/restjobs/jobs";

  final AtomicInteger wrongPasswords = new AtomicInteger();
  final List<String> submitted = new CopyOnWriteArrayList<>();
  final Set<String> spool = ConcurrentHashMap.newKeySet();
  volatile String password = "p";
  volatile String state = "OUTPUT";
  volatile String code = "CC 0000";

  /** With 0, the connection is closed with no answer. Only 503 leaves the job unsubmitted. */
  volatile int submitStatus = 201;

  volatile int outputStatus = 200;
  volatile int purgeStatus = 200;

  private final HttpServer server;

  ZosmfStandIn() throws IOException {
    server = HttpServer.create(new InetSocketAddress("127.0.0.1", 0), 0);
    server.createContext("/", this::answer);
    server.start();
  }

  String url() {
    return "http://127.0.0.1:" + server.getAddress().getPort();
  }

  private void answer(HttpExchange call) throws IOException {
    String path = call.getRequestURI().getPath();
    String id = path.replaceFirst(JOBS + "/SCRLIST/(\\w+).*", "$1");
    String login = "Basic " + Base64.getEncoder().encodeToString(("u:" + password).getBytes(UTF_8));
    if (!login.equals(call.getRequestHeaders().getFirst("Authorization"))) {
      wrongPasswords.incrementAndGet();
      reply(call, 401, "{}");
    } else if (!path.startsWith(JOBS)) {
      reply(call, 200, "V00002\n");
    } else if (path.equals(JOBS)) {
      submit(call);
    } else if (!spool.contains(id)) {
      reply(call, 400, "{\"message\":\"No job found\"}");
    } else if (call.getRequestMethod().equals("DELETE")) {
      spool.removeIf(job -> job.equals(id) && purgeStatus == 200);
      reply(call, purgeStatus, "{}");
    } else if (path.endsWith("/files")) {
      reply(call, 200, "[{\"ddname\":\"LIST\",\"id\":102,\"record-count\":1}]");
    } else if (path.endsWith("/records")) {
      reply(call, outputStatus, "V00001\n");
    } else {
      reply(call, 200, "{\"status\":\"%s\",\"retcode\":\"%s\"}".formatted(state, code));
    }
  }

  private void submit(HttpExchange call) throws IOException {
    String id = "JOB" + (submitted.size() + 1);
    if (submitStatus != 503) {
      spool.add(id);
      submitted.add(new String(call.getRequestBody().readAllBytes(), UTF_8));
    }
    reply(call, submitStatus, "{\"jobname\":\"SCRLIST\",\"jobid\":\"%s\"}".formatted(id));
  }

  private static void reply(HttpExchange call, int status, String body) throws IOException {
    try (call) {
      if (status > 0) {
        call.sendResponseHeaders(status, body.length());
        call.getResponseBody().write(body.getBytes(UTF_8));
      }
    }
  }

  @Override
  public void close() {
    server.stop(0);
  }
}
