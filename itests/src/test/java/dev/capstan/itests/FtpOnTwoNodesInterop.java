package dev.capstan.itests;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.util.Arrays;
import java.util.Map;
import org.junit.jupiter.api.Test;

/** Jobs that reach a complex through either node's FTP server. */
class FtpOnTwoNodesInterop {
  @Test
  void eitherNodeGivesAndExtendsWhatTheOtherTookAndNoGenerationIsUsedTwice() throws IOException {
    try (Complex complex = new Complex("pools: {default: {capacity: 1MiB}}")) {
      complex.moveToPostgres();
      complex.join(false, Map.of());
      try (Ftp first = new Ftp(complex.nodes.get(0));
          Ftp second = new Ftp(complex.nodes.get(1))) {
        byte[] all = Ftp.noise(2_500_000);
        assertThat(first.put("PROD.DAILY.JOURNAL(+1)", Arrays.copyOf(all, 1_500_000)))
            .startsWith("226 ");
        assertThat(second.get("PROD.DAILY.JOURNAL(0)")).isEqualTo(Arrays.copyOf(all, 1_500_000));
        second.client.appendFile(
            "PROD.DAILY.JOURNAL(0)", new ByteArrayInputStream(all, 1_500_000, 1_000_000));
        assertThat(second.client.getReplyString()).startsWith("226 Appended");
        assertThat(first.get("PROD.DAILY.JOURNAL(0)")).isEqualTo(all);

        try (OutputStream slow = first.client.storeFileStream("PROD.DAILY.JOURNAL(+1)")) {
          slow.write(1);
          assertThat(second.put("PROD.DAILY.JOURNAL(+1)", new byte[2])).contains(".G0002V00");
        }
        assertThat(first.client.completePendingCommand()).isFalse();
        assertThat(first.client.getReplyString()).startsWith("450 ").contains("send it again");
        assertThat(first.put("PROD.DAILY.JOURNAL(+1)", new byte[1])).contains(".G0003V00");
        assertThat(first.get("PROD.DAILY.JOURNAL(-1)")).hasSize(2);
      }
    }
  }
}
