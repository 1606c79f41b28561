package dev.capstan.host.hercules;

import dev.capstan.api.DriveAddress;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Works out from Hercules's log what the guest wants on one device. For one thread at a time. */
final class DeviceMessages {
  /** Hercules 3 or 4 cannot open an image, and goes on to say that the device is initialized. */
  static final Pattern NOT_OPENED = Pattern.compile("HHCTA102E|HHC00205E.* open");

  /** A job is cancelled, fails or ends. */
  private static final Pattern JOB_ENDED =
      Pattern.compile("(?:IEE301I|IEF251I|IEF404I|IEF45[023]I|HASP395) +([A-Z0-9@#$]+)");

  /** The guest asks for its system parameters, so it has been IPLed. */
  private static final String IPL = "IEA101A";

  /**
   * What the log says of the device.
   *
   * @param request the latest mount message, unless it has been answered or has ended
   * @param afterRejection the guest had the device's last tape taken off in order to ask that
   * @param displayEnded what the drive's display shows is a request that has ended
   * @param lines those that mention the device
   */
  record Heard(
      @Nullable GuestMountRequest request,
      boolean afterRejection,
      boolean displayEnded,
      List<String> lines) {
    static final Heard NOTHING = new Heard(null, false, false, List.of());
  }

  private final String number;
  private final Pattern mountMessage;
  private final Pattern mention;
  private final Pattern anyMountMessage;
  private final Pattern dismissal;
  private final Pattern devinit;
  private final Pattern initialized;
  private final String cancellation;

  private @Nullable GuestMountRequest request;
  private boolean afterRejection;
  private boolean displayEnded;

  /** The last command whose repeat came after a request. Its first time may have left the log. */
  private String repeatedLate = "";

  DeviceMessages(DriveAddress device, Pattern mountMessage) {
    this.mountMessage = mountMessage;
    // MVS prints three digits if that is enough, and an operator may type fewer.
    number = "0*" + Integer.toHexString(device.number());
    mention = pattern("\\b(?=\\w{3})%s\\b");
    anyMountMessage = pattern("\\b[A-Z]{3}\\d{3,4}[ADE] M +%s,.*");
    dismissal = pattern("(?:(IEC11\\dE|IEC502E)|IEF234E|IEF280E|IEC[02]0[23]E) [A-Z]+ +%s\\b");
    devinit = pattern("^(HHC01603I )?devinit +(?:0:)?%s\\b *(.*)");
    initialized = pattern("(?:Device \\(?0:%1$s\\)?|0:%1$s device) initialized");
    cancellation = cancellation(device);
  }

  private Pattern pattern(String format) {
    return Pattern.compile(format.formatted(number), Pattern.CASE_INSENSITIVE);
  }

  /** A comment that ends a request. It is in the log, so that a restart of ours finds it too. */
  static String cancellation(DriveAddress device) {
    return "* Capstan cancels the request on " + device;
  }

  /** Takes the log's latest lines, which may overlap those before. What they lack is remembered. */
  Heard read(List<String> log) {
    Pass pass = new Pass();
    log.forEach(pass::read);
    return new Heard(request, afterRejection, displayEnded, List.copyOf(pass.lines));
  }

  /** Hercules has ended, and its guest with it. */
  void forget() {
    request = null;
    displayEnded = false;
  }

  /** One reading of the lines, which may begin in the middle of what a command said. */
  private final class Pass {
    private final List<String> lines = new ArrayList<>();
    private boolean rejected;
    private boolean inCommand;

    /** Whether the next word that the device is initialized means that the request is answered. */
    private boolean answers;

    private String mayBeRepeated = repeatedLate;

    void read(String line) {
      Matcher message = mountMessage.matcher(line);
      boolean asks =
          message.find() && String.valueOf(message.group("device")).matches("(?i)" + number);
      Matcher command = devinit.matcher(line);
      if (asks) {
        ask(GuestMountRequest.announced(message));
      } else if (command.find()) {
        begin(command);
      } else if (mention.matcher(line).find() && !HerculesConsole.DEVICE.matcher(line).matches()) {
        readAboutDevice(line);
      } else {
        readAboutJobs(line);
        return;
      }
      lines.add(line);
    }

    private void ask(GuestMountRequest asked) {
      afterRejection = rejected || (afterRejection && lines.isEmpty() && asked.equals(request));
      rejected = false;
      request = asked;
      answers = !inCommand;
      mayBeRepeated = mayBeRepeated.isEmpty() ? repeatedLate : mayBeRepeated;
    }

    /** Hercules 4 logs a command of ours twice, and the guest may ask anew between the two. */
    private void begin(Matcher command) {
      boolean repeat = command.group().equals(mayBeRepeated);
      mayBeRepeated = repeat || command.group(1) == null ? "" : command.group();
      repeatedLate = repeat && request != null ? command.group() : repeatedLate;
      inCommand = true;
      answers = !repeat && !command.group(2).startsWith("*");
    }

    private void readAboutDevice(String line) {
      Matcher unknown = anyMountMessage.matcher(line);
      Matcher dismissed = dismissal.matcher(line);
      if (unknown.find()) {
        ask(GuestMountRequest.notUnderstood(unknown.group()));
      } else if (dismissed.find()) {
        rejected = dismissed.group(1) != null;
        request = null;
      } else if (NOT_OPENED.matcher(line).find()) {
        answers = false;
      } else if (initialized.matcher(line).find()) {
        request = answers ? null : request;
        answers = false;
        inCommand = false;
      } else if (line.contains(cancellation)) {
        end();
      } else if (line.contains("HHCTA010I") || line.contains("HHC00224I")) {
        displayEnded = false;
      } else {
        readAboutJobs(line);
      }
    }

    private void readAboutJobs(String line) {
      if (request != null) {
        Matcher ended = JOB_ENDED.matcher(line);
        if (line.contains(IPL) || (ended.find() && ended.group(1).equals(request.job()))) {
          end();
        }
      }
    }

    private void end() {
      request = null;
      displayEnded = true;
    }
  }
}
