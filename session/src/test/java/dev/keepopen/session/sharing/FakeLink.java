package dev.keepopen.session.sharing;

import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.keepopen.session.SqlError;
import dev.keepopen.session.cluster.BatchedRead;
import dev.keepopen.session.cluster.LinkRequest;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.session.operations.Pin;
import dev.keepopen.session.operations.SessionEvent;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;

/** A pool, a link and a session in one, which records what the binding asks of them. */
final class FakeLink implements LinkSource, StateTransfer, BindingListener, IdlePolicy {
  final List<String> calls = new ArrayList<>();
  boolean free = true;
  boolean wanted;
  boolean reserve;
  boolean busy;
  boolean inPlace = true;
  boolean stale;
  boolean worthCapturing;
  boolean checkpoints = true;
  boolean cleans = true;
  boolean rightNode = true;
  long timeout = Long.MAX_VALUE;
  Set<Pin> pins = Set.of();

  /** The acquisition, restore or capture that is under way. */
  CompletableFuture<Void> pending;

  private CompletableFuture<Void> begin(String call) {
    calls.add(call);
    pending = new CompletableFuture<>();
    return pending;
  }

  @Override
  public boolean tryAcquire(LinkTask task) {
    calls.add("take");
    return free;
  }

  @Override
  public CompletableFuture<Void> acquire(
      LinkTask task, LinkRequest.Purpose purpose, BatchedRead read) {
    return begin(purpose == LinkRequest.Purpose.SECOND_TRY ? "wait-again" : "wait");
  }

  @Override
  public void cancel() {
    calls.add("cancel");
    pending.completeExceptionally(ErrorCode.INTERRUPTED.exception());
  }

  @Override
  public boolean isWanted() {
    return wanted;
  }

  @Override
  public boolean isFromReserve() {
    return reserve;
  }

  @Override
  public String nodeName() {
    return "node";
  }

  @Override
  public boolean isBusy() {
    return busy;
  }

  @Override
  public void pause(boolean mayYield) {
    calls.add(mayYield ? "offer" : "keep");
  }

  @Override
  public void release() {
    calls.add("release");
  }

  @Override
  public void releaseUnknown() {
    calls.add("release-unknown");
  }

  @Override
  public CompletableFuture<Void> discard() {
    calls.add("discard");
    return completedFuture(null);
  }

  @Override
  public boolean suits(LinkTask task, boolean fresh) {
    return rightNode || fresh;
  }

  @Override
  public void linkGone(SqlError reason) {
    calls.add("gone");
  }

  @Override
  public void askedWhilePinned() {
    calls.add("asked");
  }

  @Override
  public boolean isInPlace(Plan plan) {
    return inPlace;
  }

  @Override
  public CompletableFuture<Void> restore(Plan plan) {
    return begin("restore");
  }

  @Override
  public boolean isStale() {
    return stale;
  }

  @Override
  public boolean isWorthCapturing() {
    return worthCapturing;
  }

  @Override
  public CompletableFuture<Void> capture() {
    return begin("capture");
  }

  @Override
  public Set<Pin> knownPins() {
    return pins;
  }

  @Override
  public boolean wouldNoticeCapture() {
    return false;
  }

  @Override
  public CompletableFuture<Boolean> clean() {
    calls.add("clean");
    return completedFuture(cleans);
  }

  @Override
  public void use() {
    calls.add("use");
  }

  @Override
  public void resume() {
    calls.add("go-on");
  }

  @Override
  public void refuseWaiting(SqlError error) {
    calls.add("refuse-" + error.code());
  }

  @Override
  public void lost(SqlError reason) {
    calls.add("lost-" + reason.code());
  }

  @Override
  public void report(SessionEvent.Kind kind, String detail) {}

  @Override
  public long timeout() {
    return timeout;
  }

  @Override
  public boolean takeCheckpoint() {
    return checkpoints;
  }
}
