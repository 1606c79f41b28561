package dev.capstan.tms.zosmf;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import dev.capstan.api.spi.FeedSource;
import java.io.IOException;
import java.io.OutputStream;
import java.net.http.HttpRequest;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Runs a source's jobs of one kind, one at a time. Each is noted before it is submitted, so that a
 * later try, on any node, goes on with it instead of running it again.
 *
 * @param key of the note that has the latest job
 */
record JobRunner(ZosmfClient client, ZosmfConfig config, FeedSource.Notes notes, String key) {
  static final String JOBS = "/zosmf/restjobs/jobs";

  private static final Logger LOG = LoggerFactory.getLogger(JobRunner.class);
  private static final Duration LONGEST_PAUSE = Duration.ofSeconds(10);
  private static final int MAX_OUTPUTS = 50;

  /** A job has ended badly, or is gone. */
  static final class Failed extends IOException {
    Failed(String message) {
      super(message);
    }
  }

  Optional<Job> latest() {
    return notes.get(key).map(Job::parse);
  }

  private Job change(@Nullable Job from, Job to) throws IOException {
    if (!notes.replace(key, from == null ? null : from.note(), to.note())) {
      throw new IOException("another node is at work on its job; try again when that has ended");
    }
    return to;
  }

  /** For an operator who has looked for a job that is in doubt. */
  void forgetDoubt() {
    latest().filter(Job::isInDoubt).ifPresent(job -> notes.replace(key, job.note(), null));
  }

  /** {@code before} is the latest job, as the caller saw it. */
  Job submit(@Nullable Job before, String work, HttpRequest.Builder submission, Path file)
      throws IOException {
    client.login().check(client.password());
    Job former = before != null && before.stage() == Job.Stage.DONE ? purge(before, file) : before;
    Job intent = change(former, new Job(work, Instant.now(), Job.Stage.OPEN, ""));
    JsonNode answer;
    try {
      answer = client.json(submission, file);
    } catch (IOException e) {
      if (ZosmfClient.hadNoEffect(e)) {
        notes.replace(key, intent.note(), former == null ? null : former.note());
      }
      throw e;
    }
    if (!answer.hasNonNull("jobname") || !answer.hasNonNull("jobid")) {
      throw new IOException("z/OSMF's answer names no job; check url");
    }
    return change(
        intent,
        intent.at(
            ZosmfClient.encode(answer.get("jobname").asText())
                + "/"
                + ZosmfClient.encode(answer.get("jobid").asText())));
  }

  private HttpRequest.Builder request(Job job, String below) throws IOException {
    return client.request(JOBS + "/" + job.path() + below);
  }

  /** z/OSMF answers 400 for a job that it does not find. */
  private static boolean isGone(IOException failure) {
    return failure instanceof ZosmfClient.Rejected answer
        && (answer.status == 400 || answer.status == 404);
  }

  private JsonNode status(Job job, Path file) throws IOException {
    try {
      return client.json(request(job, ""), file);
    } catch (IOException e) {
      if (isGone(e)) {
        change(job, job.in(Job.Stage.FAILED).at(""));
        throw new Failed(
            job.label()
                + " left the spool before its end was seen; give it a MSGCLASS that is held");
      }
      throw e;
    }
  }

  /**
   * Waits for its good end. After a bad one, its output is moved from the spool to {@code log}.
   *
   * @throws Failed if it is of no use to wait again
   */
  void await(Job job, Path log, Path file) throws IOException {
    long start = System.nanoTime();
    JsonNode status = status(job, file);
    while (!status.path("status").asText().equals("OUTPUT")) {
      long waited = System.nanoTime() - start;
      if (waited > TimeUnit.SECONDS.toNanos(config.timeoutSeconds())) {
        throw new IOException(
            job.label()
                + " has not ended after "
                + config.timeoutSeconds()
                + " s, and the next try waits for it again; look at it, or raise timeoutSeconds");
      }
      LockSupport.parkNanos(Math.min(waited, LONGEST_PAUSE.toNanos()));
      status = status(job, file);
    }
    String code = status.path("retcode").asText();
    if (!code.matches("CC \\d{4}")
        || Integer.parseInt(code.substring(3)) > config.maxReturnCode()) {
      Job failed = change(job, job.in(Job.Stage.FAILED));
      String where = "look at its output in " + log;
      try {
        saveOutput(failed, log, file);
        purge(failed, file);
      } catch (IOException e) {
        where =
            "look at its output on the spool and purge it, as that could not be saved ("
                + e.getMessage()
                + ")";
      }
      throw new Failed(job.label() + " ended with " + code + "; " + where);
    }
  }

  List<JsonNode> outputs(Job job, Path file) throws IOException {
    return client.json(request(job, "/files"), file).valueStream().toList();
  }

  void read(Job job, JsonNode output, Path file) throws IOException {
    client.call(request(job, "/files/" + output.path("id").asInt() + "/records"), file);
  }

  private void saveOutput(Job job, Path log, Path file) throws IOException {
    List<JsonNode> outputs = outputs(job, file);
    if (outputs.size() > MAX_OUTPUTS) {
      throw new IOException("it has more than " + MAX_OUTPUTS + " parts");
    }
    Files.createDirectories(log.getParent());
    try (OutputStream out = Files.newOutputStream(log)) {
      for (JsonNode output : outputs) {
        read(job, output, file);
        out.write(
            ("==== " + job.label() + " " + output.path("ddname").asText() + "\n").getBytes(UTF_8));
        Files.copy(file, out);
      }
    }
  }

  /** Its result has been taken. */
  void finish(Job job, Path file) throws IOException {
    purge(change(job, job.in(Job.Stage.DONE)), file);
  }

  /**
   * A failure here spoils no result. The purge of a good job is tried again before the next job.
   */
  private Job purge(Job job, Path file) throws IOException {
    if (job.path().isEmpty()) {
      return job;
    }
    try {
      client.call(request(job, "").header("X-IBM-Job-Modify-Version", "2.0").DELETE(), file);
    } catch (IOException e) {
      if (!isGone(e)) {
        LOG.warn("The {} could not be purged: {}", job.label(), e.getMessage());
        return job;
      }
    }
    return change(job, job.at(""));
  }
}
