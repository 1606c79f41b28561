package dev.capstan.host.iscsi.session;

import dev.capstan.host.iscsi.wire.PduCodec;
import dev.capstan.host.iscsi.wire.ProtocolViolation;
import dev.capstan.host.iscsi.wire.TextKeys;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.IntConsumer;
import java.util.stream.Stream;

/** Negotiates the operational keys of RFC 7143, section 13. Each starts at its default. */
final class SessionParameters {
  /** The longest data segment that we take. */
  static final int OUR_SEGMENT = 1 << 20;

  static final String SEGMENT_KEY = "MaxRecvDataSegmentLength";

  private static final int OUR_FIRST_BURST = 256 << 10;
  private static final int MAX_LENGTH = (1 << 24) - 1;
  private static final int MIN_LENGTH = 512;
  private static final String REJECT = "Reject";

  boolean headerDigest;
  boolean dataDigest;
  boolean initialR2t = true;
  boolean immediateData = true;
  int theirSegment = PduCodec.LOGIN_SEGMENT;
  int maxBurst = 256 << 10;
  int firstBurst = 64 << 10;

  /** Adds the answers. The first burst comes last, as it may not exceed the longest. */
  void negotiate(List<TextKeys.Key> offers, TextKeys answers) {
    offers.stream()
        .sorted(Comparator.comparing(key -> key.name().equals("FirstBurstLength")))
        .forEach(
            key -> {
              if (key.name().equals(SEGMENT_KEY)) {
                declareSegment(key.value());
              } else {
                answers.put(key.name(), answer(key.name(), key.value()));
              }
            });
  }

  void declareSegment(String value) {
    theirSegment =
        number(value, MIN_LENGTH, MAX_LENGTH)
            .orElseThrow(
                () -> new ProtocolViolation(SEGMENT_KEY + " is not from 512 to " + MAX_LENGTH));
  }

  private String answer(String name, String value) {
    return switch (name) {
      case "HeaderDigest" -> digest(value, chosen -> headerDigest = chosen);
      case "DataDigest" -> digest(value, chosen -> dataDigest = chosen);
      case "InitialR2T" -> agree(value, chosen -> initialR2t = chosen);
      case "ImmediateData" -> agree(value, chosen -> immediateData = chosen);
      case "MaxBurstLength" -> length(value, MAX_LENGTH, chosen -> maxBurst = chosen);
      case "FirstBurstLength" ->
          length(value, Math.min(OUR_FIRST_BURST, maxBurst), chosen -> firstBurst = chosen);
      case "MaxConnections", "MaxOutstandingR2T" -> least(value, 1, 0xFFFF, 1);
      case "DefaultTime2Wait" -> least(value, 0, 3600, 3600);
      case "DefaultTime2Retain" -> least(value, 0, 3600, 0);
      case "ErrorRecoveryLevel" -> least(value, 0, 2, 0);
      case "iSCSIProtocolLevel" -> least(value, 0, 31, 1);
      case "DataPDUInOrder", "DataSequenceInOrder" -> isBoolean(value) ? "Yes" : REJECT;
      case "IFMarker", "OFMarker" -> "No";
      case "IFMarkInt", "OFMarkInt" -> REJECT;
      case "TaskReporting" -> choose(value, List.of("RFC3720")).orElse(REJECT);
      default -> "NotUnderstood";
    };
  }

  /** The first of the offered values that we have. */
  static Optional<String> choose(String offered, Collection<String> ours) {
    return Stream.of(offered.split(",", -1)).filter(ours::contains).findFirst();
  }

  private static String digest(String offered, Consumer<Boolean> set) {
    String chosen = choose(offered, List.of("CRC32C", "None")).orElse(REJECT);
    set.accept(chosen.equals("CRC32C"));
    return chosen;
  }

  private static boolean isBoolean(String value) {
    return value.equals("Yes") || value.equals("No");
  }

  private static String agree(String offered, Consumer<Boolean> set) {
    if (!isBoolean(offered)) {
      return REJECT;
    }
    set.accept(offered.equals("Yes"));
    return offered;
  }

  private static String length(String offered, int ours, IntConsumer set) {
    Optional<Integer> chosen =
        number(offered, MIN_LENGTH, MAX_LENGTH).map(length -> Math.min(length, ours));
    chosen.ifPresent(set::accept);
    return chosen.map(String::valueOf).orElse(REJECT);
  }

  private static String least(String offered, int low, int high, int ours) {
    return number(offered, low, high)
        .map(value -> String.valueOf(Math.min(value, ours)))
        .orElse(REJECT);
  }

  /** Decimal or hex; empty if it is neither, or is out of range. */
  static Optional<Integer> number(String text, int low, int high) {
    long value =
        text.matches("[0-9]{1,10}")
            ? Long.parseLong(text)
            : text.matches("0[xX]\\p{XDigit}{1,10}") ? Long.decode(text) : -1;
    return value >= low && value <= high ? Optional.of((int) value) : Optional.empty();
  }
}
