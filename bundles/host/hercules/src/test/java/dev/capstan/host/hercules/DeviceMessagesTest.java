package dev.capstan.host.hercules;

import static org.assertj.core.api.Assertions.assertThat;

import dev.capstan.api.DriveAddress;
import dev.capstan.sdk.testkit.Settings;
import java.util.Arrays;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * The lines are those that OS/VS1 6.0 printed under Hercules 3.13, and those of Hercules 3.13 and 4
 * themselves. The lines that are marked MVS are from memory, and were not seen.
 */
class DeviceMessagesTest {
  private static final DriveAddress DEVICE = DriveAddress.parse("480");
  private static final String MOUNT = "*IEF233A M 480,NOSUCH,,MISSING,S1,NOT.THERE  P00";
  private static final String LOAD_3 =
      """
      devinit 0480 "/h/0480-V00004.aws" ro
      HHCTA004I 0480: /h/0480-V00004.aws is a AWS Format tape file
      HHCPN098I Device 0:0480 initialized
      """;
  private static final String LOAD_4 =
      """
      HHC01603I devinit 0480 "/h/0480-V00004.aws" ro
      HHC00221I 0:0480 Tape file /h/0480-V00004.aws, type AWS: format type AWS Format tape file
      HHC02245I 0:0480 device initialized
      """;
  private static final String REJECTION =
      """
       IEC114E D 480 P00
      *IEC101A M 480,V00004,SL,REJECT,S1,NOT.THERE P00
      HHCTA101I 0480: AWS Tape /h/0480-V00004.aws closed
      """;

  private static DeviceMessages reader() {
    return new DeviceMessages(
        DEVICE, Pattern.compile(Settings.of(HerculesConfig.class).mountPattern()));
  }

  /** The answer must be the same however few lines each reading has, as the log moves on. */
  private static DeviceMessages.Heard hear(String... texts) {
    List<String> lines = Stream.of(texts).flatMap(String::lines).toList();
    DeviceMessages.Heard whole = reader().read(lines);
    for (int window = 7; window <= lines.size(); window++) {
      DeviceMessages sliding = reader();
      DeviceMessages.Heard last = whole;
      for (int end = 1; end <= lines.size(); end++) {
        last = sliding.read(lines.subList(Math.max(0, end - window), end));
      }
      assertThat(last.request()).as("by %d lines", window).isEqualTo(whole.request());
    }
    return whole;
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          *IEF233A M 480,SCRTCH,SL,WRITE,PAY,PAYROLL.MASTER.WEEKLY.DATA  P00 | a scratch volume | S | WRITE | PAYROLL.MASTER.WEEKLY.DATA
          *IEC001A M 480,SCRTCH,SL,800,WRITE,UNLOAD,BACKUP.MACLIB P00 | a scratch volume | S | WRITE | BACKUP.MACLIB
          *IEF233A M 480,V00001,,READ,LOAD,BACKUP.MACLIB  P00 | V00001 | S | READ | BACKUP.MACLIB
          *IEC001A M 480,V00002,SL,READ,LOAD,BACKUP.MACLIB P00 | V00002 | S | READ | BACKUP.MACLIB
          *IEC101A M 480,V00004,SL,REJECT,S1,NOT.THERE P00 | V00004 | S | REJECT | NOT.THERE
          *IEF233A M 480,SCRTCH,NL,APPEND,NL,NO.LABEL  P00 | a scratch volume | N | APPEND | NO.LABEL
          * IEF233A M 480,START1,NL | START1 | N | |
          MVS IEC501A M 480,PRIVAT,SL,6250 BPI,PAYJOB,STEP1,PROD.NEW | a scratch volume | S | PAYJOB | PROD.NEW
          MVS IEC501A M 0480,PRIVAT,AL,COMP,PAYJOB  ,STEP1 | a scratch volume | A | PAYJOB |
          MVS IEC501E M 0480,A1    ,SL,,COMPILE,STEP1,A.B | A1 | S | COMPILE | A.B
          MVS IEF233D M 480,A1,SL,COMPILE,STEP1 | A1 | S | COMPILE |
          """)
  void theDefaultPatternReadsEachMountMessage(
      String line, String volume, char labels, String job, String dsn) {
    GuestMountRequest request = hear(line).request();
    assertThat(request).hasToString(volume);
    assertThat(Arrays.asList(request.labels(), request.job(), request.dsn()))
        .containsExactly(labels, job, dsn);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        " IEE301I MISSING  CANCEL COMMAND ACCEPTED",
        " IEF450I MISSING .S1      .         ABEND S222       TIME=10.00.26 P00",
        " IEF404I MISSING  ENDED   TIME=10.00.12 P00",
        " IEF280E K 480,NOSUCH,MISSING,S1,NOT.THERE P00",
        " IEF234E R 480,,WRITE  P00",
        " IEC202E K 480,NOSUCH,SL,800,MISSING,S1,NOT.THERE P00",
        "MVS $HASP395 MISSING  ENDED",
        "* Capstan cancels the request on 0480",
        "HHC01603I * Capstan cancels the request on 0480",
        LOAD_3,
        LOAD_4 + LOAD_4
      })
  void aRequestEnds(String lines) {
    assertThat(hear(MOUNT, lines).request()).isNull();
    assertThat(hear(MOUNT, lines, MOUNT).request()).as("the job, run again").hasToString("NOSUCH");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        " IEF404I MISSING2 ENDED   TIME=10.00.12 P00",
        " IEF234E R 481,,READ  P00",
        "*IEC101A M 481,V00000,SL,READ,TEXT,LINUX.TEXT P00",
        "*IEA000A  480,INT REQ,07,0200,4022000000,,V00000,",
        "devinit 00c READ.jcl ascii eof\nHHCPN098I Device 0:000C initialized",
        "devinit 480 *\nHHCPN098I Device 0:0480 initialized\n1\n2\n3\n4\n5\n6\n7\n8",
        """
        HHC01603I devinit 0480 "/none/x.aws" ro
        HHC00205E 0:0480 Tape file /none/x.aws, type aws: error in function open(): No such file or directory
        HHC00007I Previous message from function 'open_awstape' at awstape.c(192)
        HHC02245I 0:0480 device initialized
        """
      })
  void aRequestStands(String lines) {
    assertThat(hear(MOUNT, lines).request()).hasToString("NOSUCH");
  }

  @Test
  void aRejectionIsHeardAlsoBeforeHercules4RepeatsTheLoad() {
    assertThat(hear(MOUNT).afterRejection()).isFalse();
    for (DeviceMessages.Heard heard :
        List.of(hear(MOUNT, LOAD_3, REJECTION), hear(MOUNT, LOAD_4, REJECTION, LOAD_4))) {
      assertThat(heard.request()).hasToString("V00004");
      assertThat(heard.afterRejection()).isTrue();
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "IEF233A M 480,../../X,SL,JOB,STEP",
        "MVS IEC701D M 480,VOLUME TO BE LABELED V00001",
        "*IEF233A M 480,V00..?"
      })
  void aMountMessageWithNoUsableVolserIsNotUnderstood(String line) {
    assertThat(hear(line).request().isUnderstood()).isFalse();
  }

  @Test
  void aCancelledDisplayCountsAgainWhenItChanges() {
    String cancel = DeviceMessages.cancellation(DEVICE);
    String display = "HHC00224I 0:0480 Tape file *, type AWS: display \"MV00001S\" (blinking)";
    assertThat(hear(display, cancel).displayEnded()).isTrue();
    assertThat(hear(cancel, display).displayEnded()).isFalse();
    assertThat(hear(display, "HHC02279I 0:0480 3490 *, Display: \"MV00001S\" IO[1]").lines())
        .containsExactly(display);
  }
}
