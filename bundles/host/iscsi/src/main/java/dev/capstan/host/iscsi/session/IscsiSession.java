package dev.capstan.host.iscsi.session;

import dev.capstan.host.iscsi.wire.Pdu;
import dev.capstan.host.iscsi.wire.ProtocolViolation;
import io.netty.buffer.ByteBuf;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** The full feature phase of a connection. */
final class IscsiSession {
  private static final int PROTOCOL_ERROR = 0x04;
  private static final int NOT_SUPPORTED = 0x05;
  private static final int INVALID_FIELD = 0x09;
  private static final int LOGOUT_OF_CONNECTION = 1;
  private static final int LOGOUT_FOR_RECOVERY = 2;
  private static final int NO_SUCH_CONNECTION = 1;

  private final PduSender link;
  private final SessionParameters parameters;
  private final DiscoveryRequests texts;
  private final @Nullable SessionTasks tasks;
  private final @Nullable TaskManagement management;

  /** A discovery session has no tasks. */
  IscsiSession(
      PduSender link,
      SessionParameters parameters,
      DiscoveryRequests texts,
      @Nullable SessionTasks tasks) {
    this.link = link;
    this.parameters = parameters;
    this.texts = texts;
    this.tasks = tasks;
    management = tasks == null ? null : new TaskManagement(link, tasks);
  }

  SessionParameters parameters() {
    return parameters;
  }

  boolean isDiscovery() {
    return tasks == null;
  }

  void receive(Pdu request) {
    switch (request.opcode()) {
      case Pdu.DATA_OUT -> {
        if (tasks != null) {
          tasks.receive(request);
        }
      }
      case Pdu.NOP_OUT,
          Pdu.SCSI_COMMAND,
          Pdu.TASK_REQUEST,
          Pdu.TEXT_REQUEST,
          Pdu.LOGOUT_REQUEST -> {
        if (link.admit(request)) {
          perform(request);
        }
      }
      case Pdu.SNACK -> link.reject(request, NOT_SUPPORTED);
      default -> {
        link.reject(
            request, request.opcode() == Pdu.LOGIN_REQUEST ? PROTOCOL_ERROR : NOT_SUPPORTED);
        throw new ProtocolViolation(
            String.format("it sent a PDU with the opcode %02X", request.opcode()));
      }
    }
  }

  private void perform(Pdu request) {
    if (request.opcode() == Pdu.NOP_OUT) {
      echo(request);
    } else if (request.opcode() == Pdu.TEXT_REQUEST) {
      texts.receive(request);
    } else if (request.opcode() == Pdu.LOGOUT_REQUEST) {
      logOut(request);
    } else if (tasks == null || management == null) {
      link.reject(request, PROTOCOL_ERROR);
    } else if (request.opcode() == Pdu.SCSI_COMMAND) {
      tasks.add(request);
    } else {
      management.receive(request);
    }
  }

  private void echo(Pdu request) {
    if (request.taskTag() != Pdu.NO_TAG) {
      ByteBuf data = request.data();
      link.respond(
          Pdu.of(Pdu.NOP_IN, Pdu.FINAL, request.taskTag())
              .withLun(request.lun())
              .putInt(20, Pdu.NO_TAG)
              .withData(
                  data.retainedSlice(0, Math.min(data.readableBytes(), parameters.theirSegment))));
    }
  }

  /** Asks for a sign of life. */
  void ping() {
    link.send(Pdu.of(Pdu.NOP_IN, Pdu.FINAL, Pdu.NO_TAG).putInt(20, Integer.MAX_VALUE));
  }

  /** The answer comes when all is flushed, and the drives are free. */
  private void logOut(Pdu request) {
    int reason = request.getByte(1) & 0x7F;
    Pdu response = Pdu.of(Pdu.LOGOUT_RESPONSE, Pdu.FINAL, request.taskTag());
    if (reason > LOGOUT_FOR_RECOVERY) {
      link.reject(request, INVALID_FIELD);
    } else if (reason == LOGOUT_OF_CONNECTION && !link.isNamedBy(request)) {
      link.respond(response.putByte(2, NO_SUCH_CONNECTION));
    } else if (reason == LOGOUT_FOR_RECOVERY) {
      link.respond(response.putByte(2, LOGOUT_FOR_RECOVERY));
    } else {
      link.stopReading();
      link.after(
          close(),
          () -> {
            link.respond(response);
            link.closeWhenSent();
          });
    }
  }

  void resume() {
    if (tasks != null) {
      tasks.resume();
    }
  }

  CompletableFuture<?> close() {
    return tasks == null ? CompletableFuture.completedFuture(this) : tasks.close();
  }
}
