package dev.capstan.engine.cartridge;

import dev.capstan.api.Cartridge;
import dev.capstan.engine.changer.Barcodes;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;

/**
 * How many bytes of copies a cartridge takes. An image's capacity is a setting. A real one's is
 * what it took when it met its end, else what others of its media type took, else the nominal
 * capacity of that type. Measurements are not kept over a restart, so a false one does not last.
 */
final class CartridgeCapacities {
  /** What is left at a cartridge's end is less than a segment, so this bounds the waste. */
  private static final int SEGMENTS_PER_CARTRIDGE = 8;

  private static final long GIGABYTE = 1_000_000_000;

  /** By the media type that ends an LTO barcode. */
  private static final Map<String, Integer> NOMINAL_GIGABYTES =
      Map.of(
          "L1", 100, "L2", 200, "L3", 400, "L4", 800, "L5", 1_500, "L6", 2_500, "L7", 6_000, "M8",
          9_000, "L8", 12_000, "L9", 18_000);

  private final OptionalLong ofImages;
  private final Map<String, Long> measured = new ConcurrentHashMap<>();
  private volatile long largestSegment = Long.MAX_VALUE;

  CartridgeCapacities(OptionalLong ofImages) {
    this.ofImages = ofImages;
  }

  /** Records that a cartridge met its end after that many bytes of a further copy. */
  void measure(Cartridge cartridge, long written) {
    if (ofImages.isEmpty()) {
      measured.put(cartridge.barcode(), cartridge.used() + written);
    }
  }

  /**
   * By barcode, the largest copy that each of {@code some} would take if it were empty; {@link
   * Long#MAX_VALUE} if that is unknown.
   */
  Map<String, Long> of(Collection<Cartridge> some, Collection<Cartridge> all) {
    Map<String, Long> byType = new HashMap<>();
    Map<String, Long> byBarcode = new HashMap<>();
    for (Cartridge each : some) {
      long usual = byType.computeIfAbsent(mediaType(each), type -> ofType(type, all));
      byBarcode.put(each.barcode(), measured.getOrDefault(each.barcode(), usual));
    }
    return byBarcode;
  }

  private long ofType(String type, Collection<Cartridge> all) {
    if (ofImages.isPresent()) {
      // The label is as long as a copy's header.
      return ofImages.getAsLong() - 2 * CartridgeFormat.HEADER;
    }
    List<Cartridge> alike = good(all).filter(each -> mediaType(each).equals(type)).toList();
    Integer nominal = NOMINAL_GIGABYTES.get(type);
    List<Long> ends =
        alike.stream().flatMap(each -> Stream.ofNullable(measured.get(each.barcode()))).toList();
    // One cartridge that ends early may be faulty, and says nothing about the others.
    long expected =
        ends.size() > 1
            ? Collections.max(ends)
            : nominal == null ? Long.MAX_VALUE : nominal * GIGABYTE;
    return alike.stream().mapToLong(Cartridge::used).reduce(expected, Math::max);
  }

  private static Stream<Cartridge> good(Collection<Cartridge> all) {
    return all.stream()
        .filter(each -> each.condition() == Cartridge.Condition.GOOD)
        .filter(each -> each.state() != Cartridge.State.FOREIGN);
  }

  private static String mediaType(Cartridge cartridge) {
    return Barcodes.mediaType(cartridge.barcode());
  }

  /** Works out {@link #largestSegment} again, for the smallest type among these. */
  void update(Collection<Cartridge> all) {
    long smallest =
        good(all)
            .map(CartridgeCapacities::mediaType)
            .distinct()
            .mapToLong(type -> ofType(type, all))
            .reduce(ofType("", all), Math::min);
    largestSegment = smallest == Long.MAX_VALUE ? smallest : smallest / SEGMENTS_PER_CARTRIDGE;
  }

  long largestSegment() {
    return largestSegment;
  }
}
