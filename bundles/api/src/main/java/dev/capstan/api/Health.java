package dev.capstan.api;

import java.io.IOException;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.osgi.annotation.versioning.ConsumerType;
import org.osgi.annotation.versioning.ProviderType;

/** Whether the site needs an operator. Thread-safe. */
@ProviderType
public interface Health {
  /** How much it matters. */
  enum Level {
    OK,
    WARNING,
    /** Hosts are stopped, or data is at risk. */
    CRITICAL
  }

  /**
   * One check of one thing.
   *
   * @param remedy null when all is well
   */
  record Check(String check, String subject, Level level, String cause, @Nullable String remedy) {}

  /** The worst level, and every check, the worst first. */
  record Verdict(Level status, List<Check> items) {}

  /** Takes alerts. */
  @ConsumerType
  @FunctionalInterface
  interface Receiver {
    /** Returns once it has the alert, or with {@code firing} false the alert's end. */
    void take(Check check, boolean firing) throws IOException;
  }

  /** Runs the checks. */
  Verdict check();

  /** The result of the latest run, which is at most half a minute old. */
  Verdict latest();

  /**
   * Gives a receiver each alert that has begun, changed its level or ended on any node since it was
   * last told. The catalog notes what it took under its {@code name}, so in a complex one node
   * tells it, and what it fails to take comes again at a later call.
   */
  void sendAlerts(String name, Receiver receiver) throws IOException;
}
