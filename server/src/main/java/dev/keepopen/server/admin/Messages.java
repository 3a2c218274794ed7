package dev.keepopen.server.admin;

import com.google.common.base.Ascii;
import com.google.common.primitives.Ints;
import com.google.protobuf.Timestamp;
import com.google.protobuf.util.Durations;
import dev.keepopen.server.admin.v1.DrainProgress;
import dev.keepopen.server.admin.v1.NodeInfo;
import dev.keepopen.server.admin.v1.ServerState;
import dev.keepopen.server.admin.v1.SessionChange;
import dev.keepopen.server.admin.v1.SessionInfo;
import dev.keepopen.server.admin.v1.ShapeStatistics;
import dev.keepopen.session.operations.DrainReport;
import dev.keepopen.session.operations.Figures;
import dev.keepopen.session.operations.NodeReport;
import dev.keepopen.session.operations.Pin;
import dev.keepopen.session.operations.SessionEvent;
import dev.keepopen.session.operations.SessionReport;
import dev.keepopen.session.operations.ShapeReport;
import java.time.Instant;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeMap;

/** The session engine's reports as the API's messages. */
final class Messages {
  // With these, a drain's last message stays within the 4 MB that gRPC clients accept by default.
  private static final int LONGEST_STATEMENT = 1000;
  private static final int LONGEST_LIST = 1000;

  private Messages() {}

  static ServerState state(Instant started, Figures figures, List<NodeReport> nodes) {
    String version = Messages.class.getPackage().getImplementationVersion();
    ServerState.Builder state =
        ServerState.newBuilder()
            .setVersion(Objects.requireNonNullElse(version, "(unpackaged)"))
            .setStartTime(timestamp(started))
            .setSessions(figures.sessions())
            .setLogins(figures.logins())
            .setWaits(figures.waits())
            .setWaitTime(Durations.fromNanos(figures.waitNanos()))
            .setWaitTimeouts(figures.waitTimeouts())
            .setHandOvers(figures.handOvers())
            .setFailOvers(figures.failOvers())
            .addAllNodes(nodes(nodes));
    new TreeMap<>(figures.pinned())
        .forEach(
            (pin, count) -> {
              if (count > 0) {
                state.putPinned(pin.label(), count);
              }
            });
    return state.build();
  }

  static List<NodeInfo> nodes(List<NodeReport> nodes) {
    return nodes.stream().map(Messages::node).toList();
  }

  private static NodeInfo node(NodeReport report) {
    NodeInfo.Builder node =
        NodeInfo.newBuilder()
            .setName(report.name())
            .setDraining(report.draining())
            .setPreferred(report.preferred())
            .setLinkLimit(report.linkLimit())
            .setLinks(report.links())
            .setLinksInUse(report.linksInUse())
            .setWaiting(report.waiting())
            .setRole(report.role().label())
            .setReads(report.reads());
    Optional.ofNullable(report.lag())
        .ifPresent(lag -> node.setLag(Durations.fromNanos(lag.toNanos())));
    Optional.ofNullable(report.problem()).ifPresent(node::setProblem);
    return node.build();
  }

  static SessionInfo session(SessionReport report) {
    SessionInfo.Builder session =
        SessionInfo.newBuilder()
            .setId(report.id())
            .setHost(report.host())
            .setSchema(report.schema())
            .setCommand(report.command())
            .setSeconds(Ints.saturatedCast(report.seconds()))
            .addAllPins(report.pins().stream().sorted().map(Pin::label).toList());
    Optional.ofNullable(report.user()).ifPresent(session::setUser);
    Optional.ofNullable(report.node()).ifPresent(session::setNode);
    Optional.ofNullable(report.statement())
        .map(statement -> Ascii.truncate(statement, LONGEST_STATEMENT, "..."))
        .ifPresent(session::setStatement);
    return session.build();
  }

  static ShapeStatistics shape(ShapeReport report) {
    return ShapeStatistics.newBuilder()
        .setId(report.id())
        .setShape(report.shape())
        .setAccount(report.account())
        .setSchema(report.schema())
        .setCount(report.count())
        .setErrors(report.errors())
        .setRows(report.rows())
        .setTime(Durations.fromNanos(report.nanos()))
        .setWaitTime(Durations.fromNanos(report.waitNanos()))
        .setFullCaptures(report.fullCaptures())
        .addAllPins(report.pins().stream().sorted().map(Pin::label).toList())
        .build();
  }

  static DrainProgress progress(DrainReport report) {
    return DrainProgress.newBuilder()
        .setMoved(report.moved())
        .setRemaining(report.remaining().size())
        .setClosed(report.closed().size())
        .build();
  }

  static DrainProgress outcome(DrainReport report) {
    return progress(report).toBuilder()
        .setDone(true)
        .addAllRemainingSessions(firstOf(report.remaining()))
        .addAllClosedSessions(firstOf(report.closed()))
        .build();
  }

  private static List<SessionInfo> firstOf(List<SessionReport> sessions) {
    return sessions.stream().limit(LONGEST_LIST).map(Messages::session).toList();
  }

  static SessionChange change(SessionEvent event, int missed) {
    SessionChange.Kind kind =
        switch (event.kind()) {
          case LOGGED_IN -> SessionChange.Kind.LOGGED_IN;
          case PARKED -> SessionChange.Kind.PARKED;
          case RESUMED -> SessionChange.Kind.RESUMED;
          case PINNED -> SessionChange.Kind.PINNED;
          case FAILED_OVER -> SessionChange.Kind.FAILED_OVER;
          case ENDED -> SessionChange.Kind.ENDED;
        };
    return SessionChange.newBuilder()
        .setTime(timestamp(event.time()))
        .setSessionId(event.sessionId())
        .setKind(kind)
        .setDetail(event.detail())
        .setMissed(missed)
        .build();
  }

  private static Timestamp timestamp(Instant time) {
    return Timestamp.newBuilder()
        .setSeconds(time.getEpochSecond())
        .setNanos(time.getNano())
        .build();
  }
}
