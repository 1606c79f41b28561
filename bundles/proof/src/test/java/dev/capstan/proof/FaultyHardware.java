package dev.capstan.proof;

import dev.capstan.api.spi.CartridgeDrive;
import dev.capstan.api.spi.Changer;
import dev.capstan.api.spi.DriveException;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import java.util.List;
import java.util.OptionalLong;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;

/** A stand-in that makes the image changer and its drives fail, and notes what they are asked. */
final class FaultyHardware implements UnaryOperator<Changer> {
  /** Calls are named as {@code load A on 0}, or {@code read A on 0}. */
  volatile Predicate<String> fails = call -> false;

  /** Whether the changer keeps the images' capacity to itself, as a real one does. */
  volatile boolean hidesCapacity;

  final List<String> calls = new CopyOnWriteArrayList<>();

  @Override
  public Changer apply(Changer real) {
    return around(Changer.class, real, "");
  }

  private <T> T around(Class<T> type, T real, String mount) {
    return type.cast(
        Proxy.newProxyInstance(
            type.getClassLoader(),
            new Class<?>[] {type},
            (proxy, method, arguments) -> {
              boolean load = method.getName().equals("load");
              String where = load ? " " + arguments[0] + " on " + arguments[1] : mount;
              String call = method.getName() + where;
              if (hidesCapacity && call.equals("describe")) {
                Changer.Description images = ((Changer) real).describe();
                return new Changer.Description(
                    images.location(), images.drives(), OptionalLong.empty(), images.apart());
              }
              calls.add(call);
              if (fails.test(call)) {
                throw load
                    ? new DriveException(DriveException.Kind.NOT_LOADED, call + " timed out")
                    : new DriveException(DriveException.Kind.REPORTED, call + " failed");
              }
              try {
                Object result = method.invoke(real, arguments);
                return load ? around(CartridgeDrive.class, (CartridgeDrive) result, where) : result;
              } catch (InvocationTargetException e) {
                throw e.getCause();
              }
            }));
  }
}
