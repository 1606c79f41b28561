package dev.capstan.api.spi;

import org.osgi.annotation.versioning.ConsumerType;

/**
 * A backstore whose service charges by use. For any other, the engine counts each of its own calls
 * as one request.
 */
@ConsumerType
public interface Metered extends Backstore {
  /** What has gone over the wire, retries included. */
  record Traffic(long requests, long bytesSent, long bytesReceived) {}

  /** The totals since this instance started. Does not block or fail. */
  Traffic traffic();
}
