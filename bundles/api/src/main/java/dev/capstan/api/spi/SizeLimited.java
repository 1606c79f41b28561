package dev.capstan.api.spi;

import org.osgi.annotation.versioning.ConsumerType;

/** A backstore whose media limit the size of a copy, as a cartridge does. */
@ConsumerType
public interface SizeLimited extends Backstore {
  /**
   * The size in bytes that segments for this store should not pass; {@link Long#MAX_VALUE} if it
   * does not know. Does not block or fail. A copy may still be larger: its framing comes on top,
   * and what was written earlier keeps its size.
   */
  long largestSegment();
}
