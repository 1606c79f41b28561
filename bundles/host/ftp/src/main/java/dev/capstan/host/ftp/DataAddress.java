package dev.capstan.host.ftp;

import io.netty.util.NetUtil;
import java.net.InetAddress;
import java.util.Arrays;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Reads the argument of PORT and of EPRT. It looks up no name. */
final class DataAddress {
  private static final Pattern PORT = Pattern.compile("\\d{1,3}(,\\d{1,3}){5}");
  private static final Pattern EPRT =
      Pattern.compile("([!-~])[12]\\1([0-9A-F.:]{2,45})\\1(\\d{1,5})\\1");

  private DataAddress() {}

  /** The port, if the address is the client's own. */
  static int port(Command command, InetAddress client) {
    String text = command.code().replace(" ", "");
    Matcher extended = EPRT.matcher(text);
    byte[] address;
    int port;
    if (command.verb().equals("PORT") && PORT.matcher(text).matches()) {
      int[] numbers = Stream.of(text.split(",")).mapToInt(Integer::parseInt).toArray();
      address =
          NetUtil.createByteArrayFromIpAddressString(
              text.replaceFirst("(,\\d+){2}$", "").replace(',', '.'));
      port = numbers[5] > 0xFF ? -1 : numbers[4] << 8 | numbers[5];
    } else if (command.verb().equals("EPRT") && extended.matches()) {
      address = NetUtil.createByteArrayFromIpAddressString(extended.group(2));
      port = Integer.parseInt(extended.group(3));
    } else {
      throw new Refusal(501, "write it as PORT 10,1,2,3,19,136 or EPRT |1|10.1.2.3|5000|");
    }
    if (!Arrays.equals(address, client.getAddress())) {
      throw new Refusal(
          501,
          "data connections go only to the address of the control connection, "
              + client.getHostAddress()
              + "; behind NAT, use passive mode (z/OS: LOCSITE FWFRIENDLY)");
    }
    if (port < 1024 || port > 0xFFFF) {
      throw new Refusal(501, "give a port from 1024 to 65535");
    }
    return port;
  }
}
