package dev.capstan.tape.image;

import static org.assertj.core.api.Assertions.assertThat;

import dev.capstan.tape.Sha256;
import java.security.MessageDigest;
import java.util.Random;
import org.junit.jupiter.api.Test;

class Sha256StateTest {
  @Test
  void aResumedHashEqualsAnUnbrokenOneAtEveryLength() {
    byte[] data = new byte[4 * 64];
    new Random(1).nextBytes(data);
    for (int length = 0; length <= 3 * 64; length++) {
      MessageDigest first = Sha256.create();
      first.update(data, 0, length);
      String state = Sha256State.save(first).orElseThrow();
      MessageDigest resumed = Sha256State.restore(state, length).orElseThrow();
      resumed.update(data, length, data.length - length);
      assertThat(resumed.digest()).as("after %d", length).isEqualTo(Sha256.create().digest(data));
      assertThat(Sha256State.restore(state, length + 1L)).isEmpty();
    }
  }

  /** The initial hash value of FIPS 180-4, and then the pending bytes. */
  @Test
  void theStateIsTheStandardsWordsBigEndian() {
    MessageDigest digest = Sha256.create();
    digest.update(new byte[] {1, 2});
    assertThat(Sha256State.save(digest))
        .contains("6a09e667bb67ae853c6ef372a54ff53a510e527f9b05688c1f83d9ab5be0cd19" + "0102");
  }
}
