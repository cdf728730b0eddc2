"""What users ask for. Only here do files meet the composer."""
