package dev.keepopen.testing;

import org.junit.jupiter.api.extension.AfterAllCallback;
import org.junit.jupiter.api.extension.ExtensionContext;
import org.junit.platform.launcher.LauncherSession;
import org.junit.platform.launcher.LauncherSessionListener;

/**
 * Fails the test class that leaked a buffer. Property tests take no Jupiter extensions, so the end
 * of the run is checked too.
 */
public final class LeakCheck implements AfterAllCallback, LauncherSessionListener {
  @Override
  public void afterAll(ExtensionContext context) {
    RecordingLeakDetector.assertNoLeaks();
  }

  @Override
  public void launcherSessionClosed(LauncherSession session) {
    RecordingLeakDetector.assertNoLeaks();
  }
}
