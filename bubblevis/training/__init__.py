"""From labelled pictures to a model. Nothing else imports PyTorch."""
