"""The paper's asymptotics and bounds."""
