"""Who someone is: users, sign-in, second factor, invitations and personal tokens."""
