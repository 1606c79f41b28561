package dev.capstan.tms.zosmf;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.net.URLDecoder;
import java.time.Instant;

/**
 * A job that was submitted, as a note has it.
 *
 * @param work what it was submitted for: a batch of notices, or the member of a feed
 * @param path its name and id as in a URL; empty if z/OSMF never told them, or once it is purged
 */
record Job(String work, Instant submitted, Stage stage, String path) {
  enum Stage {
    /** Its result has yet to be taken. */
    OPEN,
    DONE,
    FAILED
  }

  static Job parse(String note) {
    String[] words = note.split(" ", -1);
    return new Job(words[0], Instant.parse(words[1]), Stage.valueOf(words[2]), words[3]);
  }

  String note() {
    return String.join(" ", work, submitted.toString(), stage.name(), path);
  }

  Job at(String newPath) {
    return new Job(work, submitted, stage, newPath);
  }

  Job in(Stage next) {
    return new Job(work, submitted, next, path);
  }

  /** It may be running, and cannot be asked about. */
  boolean isInDoubt() {
    return stage == Stage.OPEN && path.isEmpty();
  }

  /** As in {@code job SCRLIST JOB00042}. */
  String label() {
    return "job " + URLDecoder.decode(path, UTF_8).replace('/', ' ');
  }
}
