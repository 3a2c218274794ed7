package dev.keepopen.session.sharing;

import dev.keepopen.session.analysis.ClassifiedText;
import dev.keepopen.session.cluster.BatchedRead;
import org.jspecify.annotations.Nullable;

/** The command that is next, as a {@link LinkBinding} sees it. */
public interface LinkTask {
  boolean needsLink();

  /** Whether it may use the reserve. */
  boolean isBrief();

  /** Whether it repairs the session, and so does not wait for others' repairs. */
  boolean isRepair();

  /** Its text, if nothing else keeps it off a replica. */
  @Nullable ClassifiedText textForReplica();

  /** Asked only while there is a link. */
  Plan plan();

  /** Asked when it has to wait. Once that read is answered, it needs no link. */
  @Nullable BatchedRead asBatchedRead();
}
