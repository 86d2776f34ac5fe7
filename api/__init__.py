"""The parts of the public interface that join several layers."""
